"""What a control must meet to be accepted."""

from collections.abc import Mapping

COST = 1e-4  # relative
ERRORS = {
    "endpoint_error": 1e-6,  # over max(1, |target|)
    "path_error": 1e-5,
    "integral_error": 1e-5,
    "bound_error": 0.0,
    "horizon_error": 0.0,
}


def breaches(errors: Mapping[str, float], slack: float = 1.0) -> list[str]:
    return [f"{name} {errors[name]:.2g}" for name, most in ERRORS.items() if not errors[name] <= slack * most]
