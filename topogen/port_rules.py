"""Turns what is known of the hardware into the rules of the search, and puts a network on its circuit switches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.errors import InputError, NoDesignError
from algorithms.formatting import counted
from algorithms.model.demand import label_order
from algorithms.model.network import Network
from algorithms.model.ports import (
    KEPT,
    KINDS_EACH,
    NO_BANK,
    NO_CIRCUIT,
    PLAIN,
    SIDE_KINDS,
    Ports,
    circuit_kind,
    new_ports,
)
from topogen.hardware import Hardware, fibres_of_links

MOST_BANKS = 10**8


class Rules(NamedTuple):
    """``banks`` has the bank at each end of each cable of a network, or NO_BANK if the rules forbid that cable."""

    ports: Ports
    banks: Ints


def circuit_switch_names(hardware: Sequence[Hardware]) -> list[str]:
    return sorted(
        {fibre.circuit_switch for each in hardware for fibre in each.fibres.values()}, key=label_order
    )


def has_no_fibre(network: Network, hardware: Sequence[Hardware]) -> Flags:
    """The cables that go straight from switch to switch."""
    return np.array([ends == (None, None) for ends in fibres_of_links(network, hardware)], np.bool_)


def is_circuit(network: Network, hardware: Sequence[Hardware]) -> Flags:
    ends = fibres_of_links(network, hardware)
    return np.array([bool(near and far and near.can_join(far)) for near, far in ends], np.bool_)


def circuit_switch_of_links(network: Network, hardware: Sequence[Hardware]) -> Ints:
    """For each link, the index in ``circuit_switch_names`` of the circuit switch that its fibres lead to."""
    index = {name: place for place, name in enumerate(circuit_switch_names(hardware))}
    fibres = (near or far for near, far in fibres_of_links(network, hardware))
    return np.array([index[fibre.circuit_switch] if fibre else NO_CIRCUIT for fibre in fibres], np.int64)


def rules_of(
    network: Network, hardware: Sequence[Hardware], degrees: Ints, is_kept: Flags, longest: float | None
) -> Rules:
    """``hardware`` and ``degrees`` are for the first switches of the network. Cables to any others are forbidden.

    If there are circuit switches, new links can only use the ports with a fibre.
    """
    switches, names = (
        len(hardware),
        {name: index for index, name in enumerate(circuit_switch_names(hardware))},
    )
    kinds = KINDS_EACH * (len(names) + 1) if names else 1 + int(is_kept.any())
    if switches * kinds > MOST_BANKS:
        raise InputError(
            f"{len(names):,} circuit switches are too many for {switches:,} switches; design a part"
        )
    ends = np.stack((network.links, network.link_ports), axis=2)
    bank_of = {
        (switch, port): switch * kinds + circuit_kind(names[fibre.circuit_switch], fibre.side)
        for switch, each in enumerate(hardware)
        for port, fibre in each.fibres.items()
    }
    bank_of |= {
        (switch, port): switch * kinds + KEPT for switch, port in ends[is_kept].reshape(-1, 2).tolist()
    }
    counts = np.bincount(np.fromiter(bank_of.values(), np.int64), minlength=switches * kinds).reshape(
        -1, kinds
    )
    if names:
        banks = np.array(
            [bank_of.get((switch, port), NO_BANK) for switch, port in ends.reshape(-1, 2).tolist()], int
        )
        banks = banks.reshape(-1, 2)
    else:
        counts[:, PLAIN] = degrees - counts.sum(axis=1)
        banks = network.links * kinds + KEPT * is_kept[:, None]
    on_circuits = sorted((bank, port) for (_, port), bank in bank_of.items() if bank % kinds >= KINDS_EACH)
    positions = None if longest is None else np.array([each.position for each in hardware])
    ports = new_ports(counts, np.array([port for _, port in on_circuits]), positions, longest)
    is_allowed = ((banks != NO_BANK) & (network.links < switches)).all(axis=1)
    is_allowed[is_allowed] = ports.can_join(*banks[is_allowed].T)
    return Rules(ports, np.where((is_allowed | is_kept)[:, None], banks, NO_BANK).astype(np.int32))


def rules_if_followed(network: Network, hardware: Sequence[Hardware], longest: float | None) -> Ports | None:
    """The rules for the network's ports, or None if one of its cables breaks them."""
    is_fixed = has_no_fibre(network, hardware) & bool(circuit_switch_names(hardware))
    ports, banks = rules_of(network, hardware, network.ports, is_fixed, longest)
    return None if (banks == NO_BANK).any() or not ports.in_reach(*network.links.T).all() else ports


def with_usable_ports(network: Network, hardware: Sequence[Hardware]) -> Network:
    """On circuit switches, a port with no fibre and no cable cannot get a link."""
    fixed = network.links[has_no_fibre(network, hardware)].ravel()
    degrees = np.bincount(fixed, minlength=network.switches) + [len(each.fibres) for each in hardware]
    return replace(network, ports=np.minimum(network.ports, network.hosts + degrees))


def split(network: Network, hardware: Sequence[Hardware]) -> Network:
    """Move every cable to ports that one circuit switch can join. If that fails, NoDesignError has the reason."""
    from algorithms.cabling import on_fibres
    from algorithms.fitting.assigning import Assignment

    bare = network.without_links(range(len(network.links)))
    ports = rules_of(bare, hardware, network.degrees, np.zeros(0, np.bool_), None).ports
    work = Assignment(ports, bare.links, True, np.random.default_rng(0))
    if not (placed := work.add(network.links)).all():
        raise NoDesignError(_why_no_split(network, hardware, ports, network.links[~placed]))
    return on_fibres(network, ports, work.links)


def _why_no_split(network: Network, hardware: Sequence[Hardware], ports: Ports, left: Ints) -> str:
    for label, degree, each in zip(network.labels, network.degrees.tolist(), hardware, strict=True):
        if degree > len(each.fibres):
            return f"switch {label!r} has {counted(degree, 'link')}, but {counted(len(each.fibres), 'fibre')}"
    apart = left[ports.least_hops(*left.T) > 1]
    one, other = (network.labels[switch] for switch in (apart if len(apart) else left)[0])
    if len(apart):
        return f"it links {one!r} to {other!r}, which no circuit switch can join"
    by_side = ports.counts.sum(axis=0).reshape(-1, KINDS_EACH)
    any_side, side_a, side_b = (by_side[:, kind] for kind in SIDE_KINDS.values())
    most = int((any_side // 2 + np.minimum(side_a, side_b)).sum())
    if most < len(network.links):
        return f"it has {len(network.links):,} links, but the circuit switches can make only {most:,} circuits at once"
    return f"no matching ports were found for {counted(len(left), 'link')}, such as that from {one!r} to {other!r}"
