"""The tutorial on a rock's spectrum, and its Spectrum view, in a real browser."""

from playwright.sync_api import expect


def test_the_cut_off_is_dragged_and_typed_and_becomes_the_goal(lab, checkout):
    page = lab.open(checkout / "notebooks" / "10_a_rocks_spectrum.ipynb")
    shares, box = lab.part("shares"), lab.part("cut-off").locator("input")
    expect(page.get_by_text("would close the gap").last).to_be_visible()
    expect(shares).to_contain_text("Below 33 ms: 0.")
    lab.settle()
    marker = lab.part("spectrum").locator(".object_grp").last
    marker.hover()
    page.mouse.down()
    page.mouse.move(*lab.spot("spectrum", 0.8, 1.01), steps=5)
    page.mouse.up()
    expect(box).not_to_have_value("33")
    lab.settle()
    assert float(box.input_value()) > 100
    expect(shares).to_contain_text(f"Below {box.input_value()} ms")

    box.fill("-3")
    box.press("Enter")
    expect(lab.part("spectrum")).to_contain_text("must lie within the spectrum's range")
    box.fill("0,012 s")
    box.press("Tab")
    ends = lab.evaluate("experiment.derive('fraction(0, 12)').interval()")
    expect(shares).to_contain_text("Below 12 ms")
    expect(shares).to_contain_text("{:.3f} to {:.3f}".format(*ends))
    lab.button("Aim at this share").click()
    expect(lab.button("Aim at this share")).to_be_hidden()
    assert lab.evaluate("experiment.goal") == ["fraction(0, 12)"]
