"""What the user wants to know, on the screen."""


def test_a_typed_formula_becomes_the_goal_the_target_and_the_first_estimate(decay, show):
    experiment = decay(12, t_unit="h")
    screen = show(experiment)
    assert screen.text("goal") == ""
    screen.enter(box := screen.labelled("or type one"), "log(2)/speed")
    assert "no parameter 'speed'" in screen.text("message")
    assert (experiment.goal, box.value) == (None, "log(2)/speed")
    screen.enter(box, "log(2)/rate; area(0, 1)")
    assert (experiment.goal, box.value) == (("log(2)/rate", "area(0, 1)"), "")
    assert screen.text("goal").startswith("log(2)/rate = 0.")
    assert screen.text("estimates").startswith("log(2)/rate 0.")
    assert "could move log(2)/rate" in screen.text("remarks")
    assert "would give log(2)/rate as precisely" in screen.text("remarks")
    screen.labelled("is known to (%)").value = "0.5"
    assert "log(2)/rate to 0.5%: about" in screen.text("progress")


def test_a_question_is_answered_in_the_headline_and_ends_the_run(decay, show):
    experiment = decay(goal="tau < 1.05", guard=False)
    screen = show(experiment)
    assert screen.text("goal") == "tau < 1.05 : too early to tell"
    screen.labelled("is sure to (%)").value = "2"
    assert "between 50% and 100%" in screen.text("progress")
    screen.labelled("is sure to (%)").value = "99"
    screen.press("Run")
    assert screen.text("goal").startswith("tau < 1.05: yes, ")
    assert f"Done after {len(experiment.t)} steps" in screen.text("progress")
    experiment.goal = "rate"  # 99% must not turn into a precision
    assert screen.labelled("is known to (%)").value == ""
    assert "no longer the goal" in screen.text("progress")
