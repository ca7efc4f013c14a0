"""The instance: stops, travel costs, targets and who covers whom. It knows no solver and no file format."""

from ctpmip._instance.instance import Instance, Rounding, Unreachable, require_instance
from ctpmip._instance.places import Id, Places

__all__ = ["Id", "Instance", "Places", "Rounding", "Unreachable", "require_instance"]
