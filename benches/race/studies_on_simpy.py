"""The treatment centre and the two-machine line on SimPy 4.1.2, with counts and sums alone."""

import math
import random
import sys
from collections.abc import Callable, Generator

import simpy

Process = Generator[simpy.Event, object, None]

RATES = [2.367, 2.8, 8.833, 10.433, 14.8, 26.267, 31.4, 18.067, 16.467]
RATES += [12.033, 11.6, 28.867, 18.033, 11.5, 5.3, 4.067, 2.2, 2.1]
# Triage bays, examination rooms, cubicles, and the minutes of an examination.
SCENARIOS = [(1, 3, 1, 16), (2, 3, 1, 16), (1, 4, 1, 16), (1, 3, 2, 16), (2, 2, 1, 16), (2, 2, 1, 12)]
source = random.Random(1)


def exponential(mean: float) -> float:
    return mean * source.expovariate(1.0)


def lognormal(mean: float, sd: float) -> Callable[[], float]:
    variance = math.log(1 + (sd / mean) ** 2)
    mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
    return lambda: source.lognormvariate(mu, sigma)


registering, treating, caring = lognormal(5, 2**0.5), lognormal(13.3, 2**0.5), lognormal(30, 2)


def day(bays: int, rooms: int, cubicles: int, exam: float) -> list[float]:
    """Returns the time in the centre of each patient who has left."""
    env = simpy.Environment()
    triage, desk, room, cubicle, trauma, care = (
        simpy.Resource(env, units) for units in (bays, 1, rooms, cubicles, 2, 1)
    )
    times: dict[bool, list[float]] = {False: [], True: []}

    def visit(station: simpy.Resource, time: float) -> Process:
        with station.request() as request:
            yield request
            yield env.timeout(time)

    def patient() -> Process:
        came, is_trauma = env.now, source.random() < 0.12
        yield from visit(triage, exponential(3))
        if is_trauma:
            yield from visit(trauma, exponential(90))
            yield from visit(care, caring())
        else:
            yield from visit(desk, registering())
            yield from visit(room, max(0.5, source.gauss(exam, 3**0.5)))
            if source.random() < 0.6:
                yield from visit(cubicle, treating())
        times[is_trauma].append(env.now - came)

    def door() -> Process:
        # Gaps have no memory, so each hour can begin afresh.
        for hour in range(19):
            while env.now + (gap := exponential(60 / RATES[hour % 18])) < 60 * (hour + 1):
                yield env.timeout(gap)
                env.process(patient())
            yield env.timeout(60 * (hour + 1) - env.now)

    env.process(door())
    env.run(19 * 60)
    return times[False] + times[True]


def line(until: float) -> tuple[int, float]:
    """Returns how many parts have reached the second machine, and their mean wait for it."""
    env = simpy.Environment()
    first, buffer, second = (simpy.Resource(env, units) for units in (1, 2, 1))
    # When each machine next breaks down, and when it is then repaired.
    breakdowns = {first: (0.0, 0.0), second: (0.0, 0.0)}
    done, waited = 0, 0.0

    def work(machine: simpy.Resource, left: float) -> Process:
        while True:
            fails, repaired = breakdowns[machine]
            if repaired <= env.now:
                fails = repaired + exponential(50)
                breakdowns[machine] = fails, fails + exponential(5)
            elif env.now + left >= fails:
                left -= max(0.0, fails - env.now)
                yield env.timeout(repaired - env.now + 1e-9)
            else:
                break
        if left > 0:
            yield env.timeout(left)

    def part(grant: simpy.resources.resource.Request) -> Process:
        nonlocal done, waited
        yield from work(first, exponential(1))
        yield (place := buffer.request())
        first.release(grant)
        asked = env.now
        with second.request() as request:
            yield request
            yield from work(second, 0)
            done, waited = done + 1, waited + env.now - asked
            buffer.release(place)
            yield from work(second, exponential(0.8))

    def supply() -> Process:
        while True:
            yield (grant := first.request())
            env.process(part(grant))

    env.process(supply())
    env.run(until)
    return done, waited / done


if sys.argv[1] == "centre":
    days = (day(*SCENARIOS[number % 6]) for number in range(int(sys.argv[2])))
    means = [(len(times), sum(times) / len(times)) for times in days]
    print(sum(count for count, _ in means), sum(mean for _, mean in means) / len(means))
else:
    print(*line(float(sys.argv[2])))
