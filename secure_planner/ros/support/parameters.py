"""Declares a node's parameters from a pydantic model, so that each is described once."""

from collections.abc import Callable, Iterable
from typing import Generic

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from secure_planner.common.errors import InputError
from secure_planner.ros.support.near_misses import meant_name
from secure_planner.ros.support.nodes import PARAMETER_NAMES, Model, validated


def declare_parameters(node: Node, model: type[Model], read_only: bool = True) -> Model:
    # rclpy has no public way to list what a node was given and has not declared.
    _refuse_near_misses(node._parameter_overrides, [*model.model_fields, "use_sim_time"])
    values = {}
    for name, schema in model.model_json_schema()["properties"].items():
        # Dynamic typing lets the model convert 50 to 50.0, where rclpy would refuse it.
        descriptor = ParameterDescriptor(
            description=schema["description"], read_only=read_only, dynamic_typing=True
        )
        if "minimum" in schema and schema["type"] == "number":
            span = FloatingPointRange(
                from_value=float(schema["minimum"]), to_value=float(schema["maximum"])
            )
            descriptor.floating_point_range = [span]
        try:
            value = node.declare_parameter(name, schema.get("default"), descriptor).value
        except InvalidParameterValueException as error:
            raise InputError(f"parameter {name}: {error}") from None
        if value is not None:
            values[name] = value
    return validated(model, values, prefix="parameter ")


def _refuse_near_misses(given: Iterable[str], own: list[str]) -> None:
    """ROS would ignore them, and the node would run on its defaults."""
    for name in given:
        if name not in own and name not in PARAMETER_NAMES and (meant := meant_name(name, own)):
            raise InputError(f"parameter {name}: there is no such name; did you mean {meant}?")


class LiveParameters(Generic[Model]):
    """A change is validated whole, and then applied or refused with the reason.

    `why_fixed` says why a parameter cannot change just now, if it cannot.
    """

    def __init__(
        self,
        node: Node,
        model: type[Model],
        why_fixed: Callable[[str], str | None],
        apply: Callable[[Model], None],
    ) -> None:
        self._node, self._why_fixed, self._apply = node, why_fixed, apply
        self.values: Model = declare_parameters(node, model, read_only=False)
        node.add_on_set_parameters_callback(self._on_change)

    def _on_change(self, parameters: list[Parameter]) -> SetParametersResult:
        model, held = type(self.values), self._node.get_parameter
        changes = {
            each.name: each.value for each in parameters if each.value != held(each.name).value
        }
        try:
            for name, value in changes.items():
                if cause := self._why_fixed(name) or ("needs a value" if value is None else None):
                    raise InputError(f"{name}: {cause}")
                if isinstance(value, bool) != isinstance(held(name).value, bool):
                    raise InputError(f"{name}: expected a value like {held(name).value!r}")
            ours = {name: value for name, value in changes.items() if name in model.model_fields}
            self.values = validated(model, self.values.model_dump() | ours)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._apply(self.values)
        return SetParametersResult(successful=True)
