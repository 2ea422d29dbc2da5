"""Declares a node's parameters from a pydantic model, so that each is described once."""

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node

from secure_planner.model.errors import InputError
from secure_planner.ros.nodes import Model, validated


def declare_parameters(node: Node, model: type[Model]) -> Model:
    values = {}
    for name, schema in model.model_json_schema()["properties"].items():
        # Dynamic typing lets the model convert 50 to 50.0, where rclpy would refuse it.
        descriptor = ParameterDescriptor(
            description=schema["description"], read_only=True, dynamic_typing=True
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
