"""Nav2 and rosbridge for an edgebci chair: ros2 launch ros/chair.launch.py settings:=chair.toml

There is no behaviour server, so nothing here can spin or reverse. See docs/setup/nav2.md.
"""

import runpy
import tempfile
from pathlib import Path

import yaml
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

# Each group has a manager of its own, since navigation cannot start until localisation has a pose.
GROUPS = {
    "localisation": {"map_server": "nav2_map_server", "amcl": "nav2_amcl"},
    "navigation": {
        "controller_server": "nav2_controller",
        "planner_server": "nav2_planner",
        "bt_navigator": "nav2_bt_navigator",
    },
}


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    parameters = runpy.run_path(str(Path(__file__).with_name("chair_parameters.py")))["parameters"]
    with tempfile.NamedTemporaryFile("w", prefix="edgebci-nav2-", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(parameters(Path(given["settings"])), file)
    bridge = {
        "address": given["address"],
        "send_action_goals_in_new_thread": True,
        "call_services_in_new_thread": True,
    }
    started = [Node(package="rosbridge_server", executable="rosbridge_websocket", parameters=[bridge])]
    for group, members in GROUPS.items():
        started += [
            Node(package=package, executable=name, parameters=[file.name])
            for name, package in members.items()
        ]
        started.append(
            Node(
                package="nav2_lifecycle_manager",
                executable="lifecycle_manager",
                name=f"lifecycle_manager_{group}",
                parameters=[{"autostart": True, "node_names": list(members)}],
            )
        )
    return started


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "settings", description="The chair's settings file, with its map beside it"
            ),
            DeclareLaunchArgument(
                "address", default_value="127.0.0.1", description="Where rosbridge listens"
            ),
            OpaqueFunction(function=nodes),
        ]
    )
