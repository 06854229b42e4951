"""Nav2's parameters for one chair, from its edgebci settings. It needs neither edgebci nor ROS to be installed."""

import math
import tomllib
from pathlib import Path
from typing import Any

import yaml

HERE = Path(__file__).resolve().parent
# edgebci's own defaults.
SAFETY = {"max_speed_mps": 0.5, "max_turn_radps": 0.6}
NAVIGATION = {
    "frame": "map",
    "odometry_topic": "/odom",
    "velocity_stamped": False,
    "front_m": 0.45,
    "rear_m": 0.45,
    "half_width_m": 0.4,
}


def parameters(settings_file: Path) -> dict[str, Any]:
    settings = tomllib.loads(settings_file.read_text())
    safety, navigation = SAFETY | settings.get("safety", {}), NAVIGATION | settings.get("navigation", {})
    map_file = settings.get("site", {}).get("map_file")
    if not (map_file and navigation.get("publish_odometry")):
        raise ValueError(f"{settings_file} needs site.map_file and navigation.publish_odometry = true.")
    outline = settings.get("scanner", navigation)
    front, rear, side = (float(outline[key]) for key in ("front_m", "rear_m", "half_width_m"))

    nodes: dict[str, Any] = yaml.safe_load((HERE / "nav2.yaml").read_text())
    nodes["map_server"] = {"ros__parameters": {}}
    of = {name: node.get(name, node)["ros__parameters"] for name, node in nodes.items()}
    for costmap in (of["local_costmap"], of["global_costmap"]):
        costmap["footprint"] = str([[front, side], [front, -side], [-rear, -side], [-rear, side]])
        costmap["inflation_layer"]["inflation_radius"] = round(math.hypot(max(front, rear), side) + 0.2, 2)
    frame, odometry = navigation["frame"], navigation["odometry_topic"]
    of["map_server"].update(yaml_filename=str(settings_file.resolve().parent / map_file), frame_id=frame)
    of["amcl"].update(global_frame_id=frame)
    of["global_costmap"].update(global_frame=frame)
    of["bt_navigator"].update(
        global_frame=frame, odom_topic=odometry, default_nav_to_pose_bt_xml=str(HERE / "no_recoveries.xml")
    )
    of["controller_server"].update(odom_topic=odometry, enable_stamped_cmd_vel=navigation["velocity_stamped"])
    of["controller_server"]["FollowPath"].update(
        desired_linear_vel=float(safety["max_speed_mps"]),
        rotate_to_heading_angular_vel=float(safety["max_turn_radps"]),
    )
    return nodes
