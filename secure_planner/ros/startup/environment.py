"""The environment in which our nodes run: on loopback and, under `fly`, in a domain of its own."""

import importlib
import os
import platform
import socket
import sys
from collections.abc import Iterable
from pathlib import Path

from secure_planner.common.errors import InputError

# Up to Jazzy, and from Kilted on, which warns that the first is old.
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_DISCOVERY_SERVERS = ("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE")
_WAYS_OUT = (*_DISCOVERY_SERVERS, "ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY", "ROS_SUPER_CLIENT")
_DOMAINS = range(102)  # The ports of higher ones clash with Linux's ephemeral range
_HIGHEST_DOMAIN = 232


def require_ros() -> None:
    try:
        importlib.import_module("rclpy")
    except ImportError as error:
        if (sys.platform, platform.machine()) == ("linux", "x86_64") and sys.version_info < (3, 14):
            cure = "Install this package with its [ros] extra, or source its colcon workspace"
        else:
            cure = "Its wheels are for Linux x86_64 and Python 3.10 to 3.13; elsewhere, use colcon"
        raise InputError(f"fly needs ROS 2 ({error}). {cure}. simulate runs without it") from None
    try:
        importlib.import_module("secure_planner.msg")
    except ImportError:
        raise InputError(
            "this install lacks the compiled ROS messages. Install g++ and the Python headers"
            " (python3-dev), then install this package again with --force-reinstall --no-cache-dir"
        ) from None


def loopback_variables() -> dict[str, str]:
    """Those that keep a node's DDS on 127.0.0.1. An empty one counts as unset."""
    name = "loopback-humble.xml" if os.environ.get("ROS_DISTRO") == "humble" else "loopback.xml"
    return {
        **dict.fromkeys(_WAYS_OUT, ""),
        **dict.fromkeys(_PROFILE_VARIABLES, str(Path(__file__).parents[1] / name)),
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Any other value overrides the profile
        "SKIP_DEFAULT_XML_FILE": "1",  # So does a profile in the working folder
    }


def confine_to_loopback() -> None:
    """Set this process's environment, which its children inherit. Call it before rclpy.init."""
    os.environ.update(loopback_variables())
    os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)


def require_local_discovery() -> None:
    """Raises InputError if the user's own programs would not find a node on loopback.

    The planner would then miss their estimates without knowing it.
    """
    names = [name for name in _DISCOVERY_SERVERS if os.environ.get(name)]
    # Cyclone DDS listens on every interface, whichever it is told to use.
    if not (os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps").startswith("rmw_fastrtps"):
        names.append("RMW_IMPLEMENTATION")
    if names:
        raise InputError(
            f"network: with {names[0]}={os.environ[names[0]]}, DDS cannot be kept on this machine."
            " Unset it for this launch and the programs that talk to it, or give network:=true"
        )


def wanted_domains() -> Iterable[int]:
    """The one in ROS_DOMAIN_ID or, if that is unset, any, lowest first."""
    asked = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if not asked:
        return _DOMAINS
    if not asked.isdecimal() or int(asked) > _HIGHEST_DOMAIN:
        raise InputError(f"ROS_DOMAIN_ID: expected 0 to {_HIGHEST_DOMAIN}; found {asked!r}")
    return [int(asked)]


def claim_domain(domains: Iterable[int]) -> tuple[int, socket.socket]:
    """The first domain that no other flight holds, since two in one would share a clock.

    The claim lasts while the socket is open. Its name is abstract, so no file can go stale.
    """
    for domain in domains:
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0secure_planner/domain/{domain}")
        except OSError:
            claim.close()
        else:
            return domain, claim
    raise InputError(
        "ROS_DOMAIN_ID: another flight is using that domain; unset it, or pick another"
    )
