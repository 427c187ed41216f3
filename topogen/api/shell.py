"""What ``topogen shell`` does."""

from collections.abc import Callable
from typing import Any

from algorithms.errors import InputError
from algorithms.observer import Observer
from algorithms.option_names import option
from algorithms.routing import routing_has_weights, routings_that
from emulation.settings import Settings
from emulation.shell.session import open_shell
from emulation.wiring import wiring_plan
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.traffic import Traffic, as_demand


def shell(
    topology: Topology,
    traffic: "Traffic | None",
    all_hosts: bool,
    observer: Observer,
    on_ready: Callable[[], None],
    **options: Any,
) -> None:
    """``options`` are those of an emulation. ``on_ready`` is called just before the prompt opens."""
    settings = Settings(**options)
    if traffic is not None and not routing_has_weights(settings.routing):
        raise InputError(
            f"only {routings_that('has_weights')} depends on the traffic; add that, or leave out {option('traffic')}"
        )
    design = as_design(topology, link_speed=settings.link_speed, observer=observer)
    if settings.routes is not None:
        from topogen.route_files import as_routes

        plan = wiring_plan(design.network, as_routes(settings.routes, design, None))
    elif traffic is None or settings.routing is None:
        plan = wiring_plan(design.network, settings.routing)
    else:
        from algorithms.routing.routes import route

        demand = as_demand(traffic, observer)
        network = fit_to_traffic(design, demand, observer).network
        plan = wiring_plan(network, route(network, demand, settings.routing, observer=observer))
    if not all_hosts and plan.hosts != plan.first_hosts:
        observer.note(
            f"Starting one host on each endpoint switch; {option('all_hosts')} starts all {len(plan.hosts):,}."
        )
        plan = plan.with_first_hosts()
    open_shell(plan, settings, observer, on_ready=on_ready)
