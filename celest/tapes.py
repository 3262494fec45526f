"""The files that CELEST mounts, checked against its deck, and those that it writes."""

from collections.abc import Iterator

from celest import covar, orbgen
from celest.deck import Setup
from celest.orbgen import World
from celest.run import Given, Run
from formats import simh
from formats.celest import abcd, conventions, diagnostics, matching, observations, passes, pole, propagated, trajectory
from formats.celest.passes import PassFile
from formats.contents import Contents
from formats.errors import counted
from formats.outcome import Request


def read(request: Request, setup: Setup) -> tuple[list[Given], list[str]]:
    """What each satellite is given, and a note on what no satellite is."""
    orbits, sections, numbers = setup.orbits, setup.sections, [one.number for one in setup.orbits.satellites]
    files, matrices, observed = {}, {}, []
    if not sections.orbgen:
        files = matching.trajectories(
            request.tapes("trajectories", Contents.TRAJECTORY), numbers, orbits.day, orbits.seconds
        )
        for tape, file in files.values():
            if file.times[-4] < orbits.stop:
                raise tape.fault(tape.records[0], f"the trajectory ends before {orbits.stop:g} s", "Shorten SPAN.")
    if sections.filter:
        tapes = request.tapes("observations", Contents.CELEST_OBSERVATIONS)
        observed = [one for tape in tapes for one in observations.read(tape)]
    elif sections.bsolvr:
        if sections.orbgen:
            raise setup.lines["RUN"].fault(
                "old pass matrices need their own trajectories", "Mount them, and skip ORBGEN."
            )
        matrices = matching.pass_matrices(request.tapes("passes", Contents.PASS_MATRICES), files)
    known = [one for one in observed if one.data_class in conventions.BIASES and one.satellite in numbers]
    given = [
        Given(
            one,
            files[one.number][1] if files else None,
            [each for each in known if each.satellite == one.number],
            [matrix for matrix in matrices.get(one.number, []) if matrix.data_class in conventions.BIASES],
        )
        for one in orbits.satellites
    ]
    left = len(observed) - len(known)
    return given, [f"Not used: {counted(left, 'observed arc')} of other satellites or data classes."] * bool(left)


def _pass_files(run: Run) -> Iterator[PassFile]:
    """One for each data class."""
    file, matrices = run.last.trajectory, run.last.matrices
    for data_class in sorted({matrix.data_class for matrix in matrices}):
        own = [matrix for matrix in matrices if matrix.data_class == data_class]
        yield PassFile(file.day, file.stamp, file.satellite, f"SATELLITE {file.satellite}", own)


def write(setup: Setup, world: World, runs: list[Run]) -> dict[str, bytes]:
    orbits, tapes = setup.orbits, {}
    if setup.sections.orbgen:
        tapes["trajectories.tap"] = [trajectory.write(run.last.trajectory) for run in runs]
        tapes["abcd.tap"] = [abcd.write(orbgen.abcd(world))]
        tapes["pole.tap"] = [pole.write(year) for year in orbgen.pole_years(world)]
    if setup.sections.filter:
        tapes["passes.tap"] = [passes.write(file) for run in runs for file in _pass_files(run)]
    if setup.hybrid:
        tapes["hybrid.tap"] = [trajectory.write(covar.hybrid(fit)) for run in runs for fit in run.last.long_arc[-1:]]
    revs = []
    for run in runs:
        for number, one in enumerate(run.propagations, 1):
            satellite, start = run.last.trajectory.satellite, one.fit.arc.start
            whole = propagated.Propagated(
                satellite, orbits.day, orbits.seconds, one.times, one.inertial, one.fixed, one.covariance
            )
            tapes.setdefault("propagated.tap", []).append(propagated.write(whole))
            days, seconds = divmod(orbits.seconds + start, 86400)
            step = setup.output_step or run.last.trajectory.interval
            revs.append(
                diagnostics.Rev(
                    satellite,
                    orbits.day + int(days),
                    seconds,
                    number,
                    orbits.day,
                    orbits.seconds,
                    step,
                    one.times - start,
                    one.sigmas,
                )
            )
    tapes["diagnostics.tap"] = [diagnostics.write(revs)] if revs else []
    return {name: simh.image(*files) for name, files in tapes.items() if files}
