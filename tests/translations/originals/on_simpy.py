"""The SimPy models that ../simpy.rs and ../simpy_differs.rs translate.

To renew the record: pip install simpy; python on_simpy.py > simpy.txt
"""

import random
import time
from collections.abc import Callable

import simpy
import simpy.rt
from simpy.events import ProcessGenerator

CASES: list[Callable[[], ProcessGenerator | None]] = []
case = CASES.append

# Made anew for each case.
env: simpy.Environment
notes: list[str]


def note(what: object) -> None:
    notes.append(f"{what} at {env.now:g}")


def at(start: float, process: ProcessGenerator) -> simpy.Process:
    def later() -> ProcessGenerator:
        yield env.timeout(start)
        yield from process

    return env.process(later())


def sleep(name: str, delay: float) -> ProcessGenerator:
    yield env.timeout(delay)
    note(name)


def visit(name: str, desk: simpy.Resource, work: float, **options: int) -> ProcessGenerator:
    with desk.request(**options) as turn:
        yield turn
        yield env.timeout(work)
    note(name)


def impatient(name: str, desk: simpy.Resource, patience: float) -> ProcessGenerator:
    with desk.request() as turn:
        result = yield turn | env.timeout(patience)
        if turn in result:
            yield env.timeout(2)
            note(f"{name} served")
        else:
            note(f"{name} gives up")


@case
def processes() -> ProcessGenerator:
    env.process(sleep("beside", 4))
    yield env.process(sleep("awaited", 3))
    yield from sleep("called", 2)


@case
def run_until() -> None:
    env.process(sleep("early", 4))
    env.process(sleep("on the limit", 5))
    env.run(until=5)
    note("end")


@case
def resource() -> ProcessGenerator:
    desk = simpy.Resource(env, 2)
    for start, name in enumerate(["ann", "bob", "cy"]):
        at(start, visit(name, desk, 5))
    yield env.timeout(3)
    note(f"{desk.count} busy and {len(desk.queue)} waiting")


@case
def release() -> ProcessGenerator:
    def bob() -> ProcessGenerator:
        with desk.request() as turn:
            yield turn
            note("bob starts")

    desk = simpy.Resource(env, 1)
    turn = desk.request()
    yield turn
    at(1, bob())
    yield env.timeout(5)
    desk.release(turn)
    note("ann goes on")


@case
def yielded_release() -> ProcessGenerator:
    def bob() -> ProcessGenerator:
        with desk.request() as turn:
            yield turn
            note("bob starts")

    desk = simpy.Resource(env, 1)
    turn = desk.request()
    yield turn
    at(1, bob())
    yield env.timeout(5)
    yield desk.release(turn)
    note("ann goes on")


@case
def priority() -> ProcessGenerator:
    desk = simpy.PriorityResource(env, 1)
    for start, (name, rank) in enumerate([("ann", 2), ("bob", 1), ("cy", 0)]):
        at(start, visit(name, desk, 5, priority=rank))
    yield env.timeout(0)


@case
def preemption() -> ProcessGenerator:
    desk = simpy.PreemptiveResource(env, 1)
    at(4, visit("bob", desk, 3, priority=0))
    with desk.request(priority=1) as turn:
        yield turn
        try:
            yield env.timeout(10)
        except simpy.Interrupt:
            note("ann evicted")


@case
def preemption_with_resuming() -> ProcessGenerator:
    desk = simpy.PreemptiveResource(env, 1)
    at(4, visit("bob", desk, 3, priority=0))
    left: float = 10
    while left:
        with desk.request(priority=1) as turn:
            yield turn
            began = env.now
            try:
                yield env.timeout(left)
            except simpy.Interrupt:
                pass
            left -= env.now - began
    note("ann")


@case
def patience() -> ProcessGenerator:
    desk = simpy.Resource(env, 1)
    at(1, impatient("bob", desk, 5))
    at(4, impatient("cy", desk, 5))
    yield from visit("ann", desk, 8)


@case
def interrupt() -> ProcessGenerator:
    def printer() -> ProcessGenerator:
        try:
            yield env.timeout(10)
        except simpy.Interrupt as interrupt:
            note(interrupt.cause)

    victim = env.process(printer())
    yield env.timeout(3)
    victim.interrupt("jam")
    note("caller")


@case
def both_and_either() -> ProcessGenerator:
    yield env.timeout(2) & env.timeout(3)
    note("both")
    yield env.timeout(2) | env.timeout(3)
    note("either")


@case
def two_resources() -> ProcessGenerator:
    crane, truck = simpy.Resource(env, 1), simpy.Resource(env, 1)
    env.process(visit("ann", crane, 4))
    at(2, visit("cy", truck, 1))
    yield env.timeout(1)
    with crane.request() as first, truck.request() as second:
        yield first & second
        yield env.timeout(2)
    note("bob")


@case
def either_resource() -> ProcessGenerator:
    crane, truck = simpy.Resource(env, 1), simpy.Resource(env, 1)
    env.process(visit("ann", crane, 4))
    env.process(visit("bob", truck, 3))
    yield env.timeout(1)
    with crane.request() as first, truck.request() as second:
        result = yield first | second
    note("truck" if second in result else "crane")


@case
def stores() -> ProcessGenerator:
    def supply() -> ProcessGenerator:
        for size in [38, 42, 40]:
            yield env.timeout(1)
            yield rack.put(size)
            yield shelf.put(size)

    rack, shelf = simpy.FilterStore(env), simpy.Store(env, capacity=2)
    supplier = env.process(supply())
    note((yield rack.get(lambda size: size > 40)))
    yield env.timeout(3)
    note((yield shelf.get()))
    yield supplier
    note("all put")


@case
def container() -> ProcessGenerator:
    def fill() -> ProcessGenerator:
        yield tank.put(50)

    tank = simpy.Container(env, 100, init=30)
    at(6, fill())
    yield tank.get(45)
    note(f"{tank.level} left")


@case
def event() -> ProcessGenerator:
    def rider(name: str) -> ProcessGenerator:
        yield bus
        note(name)

    bus = env.event()
    at(1, rider("ann"))
    at(2, rider("bob"))
    at(7, rider("cy"))
    yield env.timeout(5)
    bus.succeed()
    note("driver")


@case
def draws() -> ProcessGenerator:
    random.seed(1)
    samplers: list[Callable[[], float]] = [
        lambda: random.expovariate(0.5),
        lambda: random.random() < 0.2,
        lambda: random.randrange(4),
        lambda: random.choices([1, 5], [3, 2])[0],
    ]
    for draw in samplers:
        note(f"{sum(draw() for _ in range(100_000)) / 100_000:.1f}")
    yield env.timeout(0)


@case
def lists() -> ProcessGenerator:
    def customer() -> ProcessGenerator:
        with desk.request() as turn:
            yield turn
            yield env.timeout(4)
        stays.append(float(env.now))

    desk = simpy.Resource(env, 1)
    stays: list[float] = []
    for _ in range(2):
        env.process(customer())
    yield env.timeout(10)
    note(stays)


@case
def real_time() -> None:
    global env
    began = time.monotonic()
    env = simpy.rt.RealtimeEnvironment(factor=0.01, strict=False)
    env.run(env.timeout(5))
    note("paced" if time.monotonic() - began >= 0.05 else "rushed")


@case
def timeout_made_early() -> ProcessGenerator:
    timeout = env.timeout(5)
    yield env.timeout(3)
    yield timeout
    note("over")


@case
def never_released() -> ProcessGenerator:
    def ann() -> ProcessGenerator:
        yield desk.request()
        yield env.timeout(2)

    desk = simpy.Resource(env, 1)
    env.process(ann())
    yield env.timeout(1)
    yield from impatient("bob", desk, 5)


@case
def lost_get() -> ProcessGenerator:
    shelf = simpy.Store(env)
    yield shelf.get() | env.timeout(1)
    yield shelf.put("loaf")
    yield env.timeout(1)
    note(f"{len(shelf.items)} left")


@case
def lost_timeout() -> None:
    def busy() -> ProcessGenerator:
        with desk.request() as turn:
            yield turn
            yield env.timeout(1)

    desk = simpy.Resource(env, 1)
    env.process(busy())
    env.process(impatient("ann", desk, 50))
    env.run()
    note("end")


@case
def freed_as_patience_ends() -> ProcessGenerator:
    desk = simpy.Resource(env, 1)
    at(1, impatient("bob", desk, 5))
    yield from visit("ann", desk, 6)


def due_at_one() -> ProcessGenerator:
    """Goes on at time 1, when another process is due too."""
    env.process(sleep("other", 1))
    yield env.timeout(1)


@case
def start_order() -> ProcessGenerator:
    def new() -> ProcessGenerator:
        note("new")
        yield env.timeout(0)

    yield from due_at_one()
    env.process(new())
    note("caller")


@case
def free_resource() -> ProcessGenerator:
    yield from due_at_one()
    yield simpy.Resource(env, 1).request()
    note("caller")


@case
def uncaught_interrupt() -> ProcessGenerator:
    victim = env.process(sleep("slept", 5))
    yield env.timeout(3)
    victim.interrupt()


@case
def late_interrupt() -> ProcessGenerator:
    victim = env.process(sleep("slept", 1))
    yield env.timeout(3)
    victim.interrupt()


@case
def no_capacity() -> ProcessGenerator:
    yield simpy.Resource(env, 0).request()


@case
def too_much() -> ProcessGenerator:
    yield simpy.Container(env, 10).get(11)
    note("got it")


@case
def deadlock() -> ProcessGenerator:
    def take(first: simpy.Resource, second: simpy.Resource) -> ProcessGenerator:
        yield first.request()
        yield env.timeout(1)
        yield second.request()
        note("has both")

    crane, truck = simpy.Resource(env, 1), simpy.Resource(env, 1)
    env.process(take(crane, truck))
    yield from take(truck, crane)


print(f"# SimPy {simpy.__version__}")
for model in CASES:
    env, notes = simpy.Environment(), []
    try:
        # A case that is no generator runs its environment itself.
        if process := model():
            env.process(process)
            env.run()
    except (simpy.Interrupt, RuntimeError, ValueError) as error:
        note(type(error).__name__)
    print(f"{model.__name__}: {', '.join(notes) or 'nothing'}")
