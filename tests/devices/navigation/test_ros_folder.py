"""The files in ros/, as far as they can be checked without Nav2."""

import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from edgebci.devices.navigation.nav2_feed import SCAN_TOPIC
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.safety import SafetySettings

MODULE = runpy.run_path(str(Path(__file__).parents[3] / "ros" / "chair_parameters.py"))
SETTINGS = """
site = {map_file = "map.yaml"}
safety = {max_speed_mps = 1}
scanner = {front_m = 0.8, rear_m = 0.3, half_width_m = 0.35}
navigation = {kind = "nav2", publish_odometry = true, velocity_stamped = true}
"""


def parameters(folder, text=SETTINGS):
    (folder / "chair.toml").write_text(text)
    return MODULE["parameters"](folder / "chair.toml")


def test_nav2_gets_the_chairs_outline_speed_map_and_scans(tmp_path):
    nodes = parameters(tmp_path)
    for name in ("local_costmap", "global_costmap"):
        costmap = nodes[name][name]["ros__parameters"]
        assert yaml.safe_load(costmap["footprint"]) == [
            [0.8, 0.35],
            [0.8, -0.35],
            [-0.3, -0.35],
            [-0.3, 0.35],
        ]
        assert costmap["obstacle_layer"]["scan"]["topic"] == SCAN_TOPIC
    controller = nodes["controller_server"]["ros__parameters"]
    assert repr(controller["FollowPath"]["desired_linear_vel"]) == "1.0"  # ROS refuses an integer
    assert (
        controller["enable_stamped_cmd_vel"] is True and controller["FollowPath"]["allow_reversing"] is False
    )
    assert nodes["map_server"]["ros__parameters"]["yaml_filename"] == str(tmp_path / "map.yaml")
    assert "*id" not in yaml.safe_dump(nodes)  # ROS cannot read aliases


def test_the_behaviour_tree_only_plans_and_follows(tmp_path):
    tree = ElementTree.parse(
        parameters(tmp_path)["bt_navigator"]["ros__parameters"]["default_nav_to_pose_bt_xml"]
    )
    assert {node.tag for node in tree.iter() if not len(node)} == {
        "ComputePathToPose",
        "FollowPath",
        "AlwaysSuccess",
    }


def test_its_defaults_are_edgebcis():
    for copied, settings in (
        (MODULE["SAFETY"], SafetySettings()),
        (MODULE["NAVIGATION"], NavigationSettings()),
    ):
        assert copied == {key: getattr(settings, key) for key in copied}


def test_settings_that_would_give_nav2_no_odometry_are_refused(tmp_path):
    with pytest.raises(ValueError, match="publish_odometry"):
        parameters(tmp_path, SETTINGS.replace("publish_odometry = true,", ""))
