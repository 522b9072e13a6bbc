"""The salabim models that ../salabim.rs translates.

To renew the record: pip install salabim greenlet; python on_salabim.py > salabim.txt
"""

import salabim as sim

CASES = []
case = CASES.append


class Actor(sim.Component):
    """Runs a function as its process."""

    def process(self, script, args):
        script(self, *args)


def start(script, *args, at=None):
    return Actor(script=script, args=args, at=at)


def note(what):
    notes.append(f"{what} at {env.now():g}")


def sleep(me, name, delay):
    me.hold(delay)
    note(name)


def visit(me, name, claim, work):
    me.request(claim)
    me.hold(work)
    me.release()
    note(name)


@case
def components(me):
    start(sleep, "ann", 2)
    start(sleep, "bob", 2, at=3)
    note("caller")
    me.hold(till=4)
    note("caller")


@case
def run_till(me):
    start(sleep, "early", 4)
    start(sleep, "on the limit", 5)


@case
def generator(me):
    sim.ComponentGenerator(Actor, iat=3, number=2, script=sleep, args=("came", 0))


@case
def passivate_and_cancel(me):
    def sleeper(me):
        me.passivate()
        note("woken")

    ann, bob = start(sleeper), start(sleep, "never", 5)
    me.hold(3)
    ann.activate()
    bob.cancel()
    note("caller")


@case
def activate_in_hold(me):
    ann = start(sleep, "ann", 10)
    me.hold(3)
    ann.activate()


@case
def interrupt_and_resume(me):
    ann = start(sleep, "ann", 10)
    me.hold(4)
    ann.interrupt()
    me.hold(3)
    ann.resume()


@case
def resource(me):
    desk = sim.Resource("desk", 2)
    start(visit, "ann", (desk, 2), 5)
    start(visit, "bob", (desk, 2, 1), 5, at=1)
    start(visit, "cy", (desk, 1, 0), 5, at=2)
    me.hold(3)
    note(f"{desk.claimed_quantity()} busy and {len(desk.requesters())} waiting")
    me.hold(till=20)
    note(f"occupancy {desk.occupancy.mean():g}")


@case
def small_behind_large(me):
    desk = sim.Resource("desk", 2)
    start(visit, "ann", desk, 5)
    start(visit, "bob", (desk, 2), 5, at=1)
    start(visit, "cy", desk, 1, at=2)


@case
def release(me):
    def bob(me):
        me.request(desk)
        note("bob starts")

    desk = sim.Resource("desk")
    me.request(desk)
    start(bob, at=1)
    me.hold(5)
    me.release(desk)
    note("ann goes on")


@case
def free_resource(me):
    start(sleep, "other", 1)
    me.hold(1)
    me.request(sim.Resource("desk"))
    note("caller")


@case
def patience(me):
    def impatient(me, name):
        me.request(desk, fail_delay=5)
        note(f"{name} gives up" if me.failed() else f"{name} served")

    desk = sim.Resource("desk")
    start(impatient, "bob", at=1)
    start(impatient, "cy", at=4)
    visit(me, "ann", desk, 8)


@case
def freed_as_patience_ends(me):
    desk = sim.Resource("desk")

    def ann(me):
        me.request(desk)
        me.hold(2)
        me.hold(4)

    start(ann)
    me.hold(1)
    me.request(desk, fail_delay=5)
    note("bob gives up" if me.failed() else "bob served")


@case
def two_resources(me):
    crane, truck = sim.Resource("crane"), sim.Resource("truck")
    start(visit, "ann", crane, 4)
    start(visit, "cy", truck, 1, at=2)
    me.hold(1)
    me.request(crane, truck)
    sleep(me, "bob", 2)


@case
def either_resource(me):
    crane, truck = sim.Resource("crane"), sim.Resource("truck")
    start(visit, "ann", crane, 4)
    start(visit, "bob", truck, 3)
    me.hold(1)
    me.request(crane, truck, oneof=True)
    note(me.claimed_resources()[0].name())


@case
def preemption(me):
    desk = sim.Resource("desk", preemptive=True)
    start(visit, "bob", (desk, 1, 0), 3, at=4)
    me.request((desk, 1, 1))
    me.hold(10)
    note("ann evicted" if me.isbumped() else "ann")


@case
def capacity(me):
    desk = sim.Resource("desk", 0)
    start(visit, "ann", desk, 2)
    me.hold(3)
    desk.set_capacity(1)


@case
def anonymous(me):
    tank = sim.Resource("tank", 100, initial_claimed_quantity=70, anonymous=True)
    start(lambda me: me.put((tank, 50)), at=6)
    me.get((tank, 45))
    note(f"{tank.available_quantity()} left")


@case
def store(me):
    def supply(me):
        for size in [38, 42, 40]:
            me.hold(1)
            me.to_store(rack, sim.Component(str(size)))

    rack = sim.Store("rack")
    start(supply)
    note(me.from_store(rack, filter=lambda item: int(item.name()) > 40).name())
    note(me.from_store(rack).name())


@case
def queue(me):
    line = sim.Queue("line")
    for name in ["ann", "bob"]:
        sim.Component(name).enter(line)
        me.hold(1)
    note(f"{line.pop().name()} before {len(line)}")


@case
def state(me):
    def waiter(me, name, state):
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
def monitors(me):
    order, stock = sim.Monitor("order"), sim.Monitor("stock", level=True, initial_tally=10)
    for size in [6, 2]:
        me.hold(1)
        order.tally(size)
        stock.tally(stock() - size)
    me.hold(2)
    note(f"{order.mean():g} and {stock.mean():g}")


@case
def draws(me):
    for dist in [sim.Exponential(2), sim.Triangular(1, 6, 2), sim.Pdf((1, 5), (60, 40))]:
        note(f"{sum(dist.sample() for _ in range(100_000)) / 100_000:.1f}")


print(f"# salabim {sim.__version__}")
for model in CASES:
    env, notes = sim.Environment(random_seed=1), []
    start(model)
    env.run(till=5 if model.__name__ == "run_till" else None)
    print(f"{model.__name__}: {', '.join(notes)}")
