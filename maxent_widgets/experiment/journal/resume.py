"""The experiment that a journal and the arguments for opening it describe together."""

from dataclasses import replace

from ...design.goal import check_goal
from ...inference.setup import check_noise, model_tuple
from ...models.noise_formula import NoiseFunction
from ..assumptions import Rivals
from ..events import Apply, Assume, Event, Resettle, SetGoal
from ..settings import Request
from ..snapshot import Snapshot, setup_of
from ..warning import warn
from .format import parse


def resumed(lines: list[bytes], request: Request) -> tuple[Snapshot, int]:
    """With the number of events in `lines`. Its history goes on where arguments change something.

    The model and the noise may be any that the run has had. Those it had last stay in force.
    """
    given = () if request.model is None else model_tuple(request.model)
    noise = None if request.noise is None else check_noise(request.noise)
    contents = parse(lines, [Rivals(given), noise])
    state, events = contents.state, list[Event](contents.events)
    had = [contents.initial.assumed, *(e for e in events if isinstance(e, Assume | Apply))]
    if given and Rivals(given) not in [one.models for one in had]:
        raise ValueError(_other_models(had[0].models, Rivals(given)))
    if noise is not None and noise not in [one.noise for one in had]:
        other = "another function" if callable(noise) and callable(had[0].noise) else repr(noise)
        raise ValueError(f"it was written with noise={had[0].noise!r}, not {other}.")
    settings = request.settle(state.settings)
    if settings.shots != state.settings.shots:
        raise ValueError(f"it was written with shots={state.settings.shots}, not {settings.shots}.")

    def log(event: Event) -> None:
        nonlocal state
        state = event.apply(state)
        events.append(event)

    if request.goal is not None:
        asked = settings.setup(given, noise or had[0].noise, *settings.assumed)
        settings = replace(settings, goal=check_goal(asked, request.goal))
    if settings != state.settings:
        log(Resettle(state.settings, settings))
    try:
        state.assumed.models.models(given)
    except ValueError:
        if not given:
            raise
        warn(
            "The run had changed to another model of your own, whose code is not stored. It goes "
            "on with the one given; set experiment.models again to change that."
        )
        log(Assume(settings, Rivals(given), *state.assumed[1:], "models"))
        if state.goal != settings.goal:
            log(SetGoal(settings, settings.goal))
    present = state.assumed.noise
    if noise is not None and isinstance(present, NoiseFunction) and present.function is None:
        warn(
            "The run had changed to a noise function of your own, whose code is not stored. It "
            "goes on with the noise that is given; set experiment.noise again to change that."
        )
        log(Assume(settings, *state.assumed._replace(noise=noise), "noise"))
    setup = setup_of(state, given)
    check_goal(setup, state.goal)
    return Snapshot.of(setup, contents.initial, state, request, events), len(contents.events)


def _other_models(stored: Rivals, given: Rivals) -> str:
    names = stored.names, given.names
    if names[0] in (names[1], "a model of your own"):
        names = str(stored.described), str(given.described)
    return (
        "it was written for the model {}, not {}. ".format(*names)
        + "Pass that model with the same priors, or name another journal."
    )
