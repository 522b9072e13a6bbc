"""The salabim models that ../salabim.rs translates.

To renew the record: pip install salabim greenlet; python on_salabim.py > salabim.txt
"""

from collections.abc import Callable
from typing import TypeAlias

import salabim as sim

Script: TypeAlias = Callable[..., None]
# A resource, alone or with a quantity, or with a quantity and a priority.
Claim: TypeAlias = sim.Resource | tuple[sim.Resource, int] | tuple[sim.Resource, int, int]

CASES: list[Callable[["Actor"], None]] = []
case = CASES.append

# Made anew for each case.
env: sim.Environment
notes: list[str]


class Actor(sim.Component):
    """Runs a function as its process."""

    def process(self, script: Script, args: tuple[object, ...]) -> None:
        script(self, *args)


def start(script: Script, *args: object, at: float | None = None) -> Actor:
    return Actor(script=script, args=args, at=at)


def note(what: str) -> None:
    notes.append(f"{what} at {env.now():g}")


def sleep(me: Actor, name: str, delay: float) -> None:
    me.hold(delay)
    note(name)


def visit(me: Actor, name: str, claim: Claim, work: float) -> None:
    me.request(claim)
    me.hold(work)
    me.release()
    note(name)


@case
def components(me: Actor) -> None:
    start(sleep, "ann", 2)
    start(sleep, "bob", 2, at=3)
    note("caller")
    me.hold(till=4)
    note("caller")


@case
def run_till(me: Actor) -> None:
    start(sleep, "early", 4)
    start(sleep, "on the limit", 5)


@case
def generator(me: Actor) -> None:
    sim.ComponentGenerator(Actor, iat=3, number=2, script=sleep, args=("came", 0))


@case
def passivate_and_cancel(me: Actor) -> None:
    def sleeper(me: Actor) -> None:
        me.passivate()
        note("woken")

    ann, bob = start(sleeper), start(sleep, "never", 5)
    me.hold(3)
    ann.activate()
    bob.cancel()
    note("caller")


@case
def activate_in_hold(me: Actor) -> None:
    ann = start(sleep, "ann", 10)
    me.hold(3)
    ann.activate()


@case
def interrupt_and_resume(me: Actor) -> None:
    ann = start(sleep, "ann", 10)
    me.hold(4)
    ann.interrupt()
    me.hold(3)
    ann.resume()


@case
def resource(me: Actor) -> None:
    desk = sim.Resource("desk", 2)
    start(visit, "ann", (desk, 2), 5)
    start(visit, "bob", (desk, 2, 1), 5, at=1)
    start(visit, "cy", (desk, 1, 0), 5, at=2)
    me.hold(3)
    note(f"{desk.claimed_quantity()} busy and {len(desk.requesters())} waiting")
    me.hold(till=20)
    note(f"occupancy {desk.occupancy.mean():g}")


@case
def small_behind_large(me: Actor) -> None:
    desk = sim.Resource("desk", 2)
    start(visit, "ann", desk, 5)
    start(visit, "bob", (desk, 2), 5, at=1)
    start(visit, "cy", desk, 1, at=2)


@case
def release(me: Actor) -> None:
    def bob(me: Actor) -> None:
        me.request(desk)
        note("bob starts")

    desk = sim.Resource("desk")
    me.request(desk)
    start(bob, at=1)
    me.hold(5)
    me.release(desk)
    note("ann goes on")


@case
def free_resource(me: Actor) -> None:
    start(sleep, "other", 1)
    me.hold(1)
    me.request(sim.Resource("desk"))
    note("caller")


@case
def patience(me: Actor) -> None:
    def impatient(me: Actor, name: str) -> None:
        me.request(desk, fail_delay=5)
        note(f"{name} gives up" if me.failed() else f"{name} served")

    desk = sim.Resource("desk")
    start(impatient, "bob", at=1)
    start(impatient, "cy", at=4)
    visit(me, "ann", desk, 8)


@case
def freed_as_patience_ends(me: Actor) -> None:
    desk = sim.Resource("desk")

    def ann(me: Actor) -> None:
        me.request(desk)
        me.hold(2)
        me.hold(4)

    start(ann)
    me.hold(1)
    me.request(desk, fail_delay=5)
    note("bob gives up" if me.failed() else "bob served")


@case
def two_resources(me: Actor) -> None:
    crane, truck = sim.Resource("crane"), sim.Resource("truck")
    start(visit, "ann", crane, 4)
    start(visit, "cy", truck, 1, at=2)
    me.hold(1)
    me.request(crane, truck)
    sleep(me, "bob", 2)


@case
def either_resource(me: Actor) -> None:
    crane, truck = sim.Resource("crane"), sim.Resource("truck")
    start(visit, "ann", crane, 4)
    start(visit, "bob", truck, 3)
    me.hold(1)
    me.request(crane, truck, oneof=True)
    note(me.claimed_resources()[0].name())


@case
def preemption(me: Actor) -> None:
    desk = sim.Resource("desk", preemptive=True)
    start(visit, "bob", (desk, 1, 0), 3, at=4)
    me.request((desk, 1, 1))
    me.hold(10)
    note("ann evicted" if me.isbumped() else "ann")


@case
def capacity(me: Actor) -> None:
    desk = sim.Resource("desk", 0)
    start(visit, "ann", desk, 2)
    me.hold(3)
    desk.set_capacity(1)


@case
def anonymous(me: Actor) -> None:
    tank = sim.Resource("tank", 100, initial_claimed_quantity=70, anonymous=True)
    start(lambda me: me.put((tank, 50)), at=6)
    me.get((tank, 45))
    note(f"{tank.available_quantity()} left")


@case
def store(me: Actor) -> None:
    def supply(me: Actor) -> None:
        for size in [38, 42, 40]:
            me.hold(1)
            me.to_store(rack, sim.Component(str(size)))

    rack = sim.Store("rack")
    start(supply)
    note(me.from_store(rack, filter=lambda item: int(item.name()) > 40).name())
    note(me.from_store(rack).name())


@case
def queue(me: Actor) -> None:
    line = sim.Queue("line")
    for name in ["ann", "bob"]:
        sim.Component(name).enter(line)
        me.hold(1)
    note(f"{line.pop().name()} before {len(line)}")


@case
def state(me: Actor) -> None:
    def waiter(me: Actor, name: str, state: sim.State) -> None:
        me.wait(state)
        note(name)

    door, bell = sim.State("door"), sim.State("bell")
    start(waiter, "ann", door)
    start(waiter, "bob", bell, at=1)
    start(waiter, "cy", door, at=4)
    start(waiter, "never", bell, at=6)
    me.hold(3)
    door.set()
    me.hold(2)
    bell.trigger()


@case
def monitors(me: Actor) -> None:
    order, stock = sim.Monitor("order"), sim.Monitor("stock", level=True, initial_tally=10)
    for size in [6, 2]:
        me.hold(1)
        order.tally(size)
        stock.tally(stock() - size)
    me.hold(2)
    note(f"{order.mean():g} and {stock.mean():g}")


@case
def draws(me: Actor) -> None:
    for dist in [sim.Exponential(2), sim.Triangular(1, 6, 2), sim.Pdf((1, 5), (60, 40))]:
        note(f"{sum(dist.sample() for _ in range(100_000)) / 100_000:.1f}")


print(f"# salabim {sim.__version__}")
for model in CASES:
    env, notes = sim.Environment(random_seed=1), []
    start(model)
    env.run(till=5 if model.__name__ == "run_till" else None)
    print(f"{model.__name__}: {', '.join(notes)}")
