"""New plugin packages. Each template is a working plugin, so the linter and the tests see it as users will."""
