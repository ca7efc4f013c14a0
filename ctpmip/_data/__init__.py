"""The instance, the result and the tour checker. They know no file and no solver."""

from ctpmip._data.instance import Instance, Unreachable, require_instance
from ctpmip._data.places import Id, Places

__all__ = ["Id", "Instance", "Places", "Unreachable", "require_instance"]
