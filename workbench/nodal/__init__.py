"""The paper's form of the functional: x, z and u independent at every node."""
