"""How far a control is from the least cost, judged on the true system. Nothing here knows of a method."""
