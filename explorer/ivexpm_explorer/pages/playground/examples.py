"""Things to try, each of which makes one point."""

from ivexpm_explorer.session.playground import PlaygroundInput

EXAMPLES = {
    "A parabola, written two ways": PlaygroundInput(),
    "x − x is not zero": PlaygroundInput(("x-x", "0*x")),
    "A product is not a square": PlaygroundInput(("x*x", "x^2"), "x = [-1, 2]"),
    "The start of exp(a), three ways": PlaygroundInput(
        ("1+a+a^2/2", "1+a*(1+a/2)", "((a+1)^2+1)/2"), "a = [-2, 0]"
    ),
    "Two resistors in parallel": PlaygroundInput(
        ("R*S/(R+S)", "1/(1/R+1/S)"), "R = 100 ± 10%; S = 220 ± 10%"
    ),
    "A divisor that only seems to reach 0": PlaygroundInput(("1/(x^2-x+1)", "1/((x-1/2)^2+3/4)")),
    "A circle: sin² + cos²": PlaygroundInput(("sin(x)^2+cos(x)^2",), "x = [0, pi/2]"),
}
