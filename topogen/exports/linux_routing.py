"""The ``ip`` commands that make Linux nodes forward as a plan says. Each switch is an IP router."""

from collections import defaultdict
from collections.abc import Callable
from ipaddress import IPv4Address, IPv4Network, collapse_addresses

from controller.multipath import Multipath, Split
from controller.plan import Plan, switch_name
from controller.routing import Routing
from emulation.wiring import SUBNET

# Switch N has the N-th of these addresses on all its ports. The range is apart from that of the hosts.
SWITCH_ADDRESSES = IPv4Network("100.64.0.0/10")
HOST_INTERFACE = "eth1"
HIGHEST_WEIGHT = 256
MOST_NEXT_HOPS = 128  # ``ip`` cannot send a route with many more.

# Without a seed of its own, a switch would repeat the choice of the switch before it. Linux has the seed since
# version 6.11. Policy 3 always uses it, and the fields 0x37 are both addresses, the protocol and both ports.
_OWN_HASH = (
    "cd /proc/sys/net/ipv4; if [ -e fib_multipath_hash_seed ]; then echo {seed} > fib_multipath_hash_seed; "
    "echo 0x37 > fib_multipath_hash_fields; echo 3 > fib_multipath_hash_policy; fi"
)


def interface(port: int) -> str:
    """Port N is ethN. containerlab keeps eth0 for management."""
    return f"eth{port}"


def kernel_settings(plan: Plan) -> dict[str, int]:
    """The sysctls of every node."""
    # An answer may come back on another path, which the reverse path filter would drop.
    settings = {"ip_forward": 1, "conf.all.rp_filter": 0, "conf.default.rp_filter": 0}
    if plan.is_multipath:
        settings["fib_multipath_hash_policy"] = 1
    if len(plan.labels) >= 64:  # Each switch lowers the TTL, which is usually 64.
        settings["ip_default_ttl"] = 255
    return {f"net.ipv4.{name}": value for name, value in settings.items()}


def node_commands(plan: Plan, warn: Callable[[str], None]) -> dict[str, list[str]]:
    """The shell commands for each switch and host, by name. They hold no text from the user."""
    commands: dict[str, list[str]] = {switch_name(switch): [] for switch in plan.running}
    gateways: dict[tuple[int, int], str] = {}
    for link in plan.links:
        for (switch, port), (far, _) in link.ends, link.ends[::-1]:
            near_address, far_address = SWITCH_ADDRESSES[switch], SWITCH_ADDRESSES[far]
            commands[switch_name(switch)].append(_address(near_address, far_address, interface(port)))
            gateways[switch, port] = f"via {far_address} dev {interface(port)}"
    behind: dict[int, list[IPv4Address]] = defaultdict(list)
    for host, name in plan.host_names.items():
        address, gateway = IPv4Address(host.ip), SWITCH_ADDRESSES[host.switch]
        behind[host.switch].append(address)
        commands[switch_name(host.switch)].append(_address(gateway, address, interface(host.port)))
        commands[name] = [_address(address, gateway, HOST_INTERFACE), f"ip route add {SUBNET} via {gateway}"]

    widest = 0
    routing = Multipath(plan) if plan.is_multipath else Routing(plan)
    for destination, addresses in behind.items():
        prefixes = [str(prefix) for prefix in collapse_addresses(map(IPv4Network, addresses))]
        for switch, split in _splits_toward(routing, destination).items():
            widest = max(widest, len(split))
            way = _way([(gateways[switch, port], share) for port, share in split])
            commands[switch_name(switch)] += [f"ip route add {prefix} {way}" for prefix in prefixes]
    if widest > MOST_NEXT_HOPS:
        warn(
            f"a route has {widest} next hops, and only the {MOST_NEXT_HOPS} with the most traffic are written"
        )
    for switch in plan.running if plan.is_multipath else ():
        commands[switch_name(switch)].append(_OWN_HASH.format(seed=switch))
    return commands


def _address(near: IPv4Address, far: IPv4Address, device: str) -> str:
    return f"ip address add {near} peer {far} dev {device}"


def _splits_toward(routing: Routing | Multipath, destination: int) -> dict[int, Split]:
    if isinstance(routing, Multipath):
        return routing.splits_toward(destination)
    return {switch: ((port, 1.0),) for switch, port in routing.ports_toward(destination).items()}


def _way(shares: list[tuple[str, float]]) -> str:
    """
    >>> _way([("via A", 0.75), ("via B", 0.25)]), _way([("via A", 0.999), ("via B", 0.001)])
    ('nexthop via A weight 256 nexthop via B weight 85', 'via A')
    """
    heaviest = sorted(shares, key=lambda pair: -pair[1])[:MOST_NEXT_HOPS]
    rounded = [(gateway, round(HIGHEST_WEIGHT * share / heaviest[0][1])) for gateway, share in heaviest]
    kept = [(gateway, weight) for gateway, weight in rounded if weight]
    if len(kept) == 1:
        return kept[0][0]
    return " ".join(f"nexthop {gateway} weight {weight}" for gateway, weight in kept)
