"""A program with the DDS settings of its environment. It publishes an eavesdropper with its own
name, and prints once each node that it finds and each name on the planner's map."""

import sys

import rclpy

from secure_planner.msg import EveEstimate, EveEstimateArray
from secure_planner.ros.support import topics

name, printed = sys.argv[1], set()


def report(kind, names):
    for line in {f"{kind} {each}" for each in names} - printed:
        printed.add(line)
        print(line, flush=True)


def tick():
    estimates.publish(EveEstimateArray(estimates=[EveEstimate(id=name, radius=5.0)]))
    report("node", node.get_node_names())


rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node(name)
estimates = topics.ESTIMATES.publisher(node)
topics.MARKERS.subscribe(node, lambda scene: report("label", (m.text for m in scene.markers)))
node.create_timer(0.2, tick)
rclpy.spin(node)
