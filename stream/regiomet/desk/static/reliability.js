// For each tenth of probability: what was said on average, against how often it came.
import { label, line, linear, rule } from "./chart.js";
import { el, svg } from "./dom.js";
import { counted } from "./format.js";
import { share } from "./scores.js";

const [SIDE, LEFT, TOP, RIGHT, BELOW] = [240, 46, 12, 16, 40];
const LEVELS = [0, 0.2, 0.4, 0.6, 0.8, 1];
const x = linear(0, 1, LEFT, LEFT + SIDE);
const y = linear(0, 1, TOP + SIDE, TOP);

const inWords = ({ forecast, observed, cases }) =>
  `Said ${share(forecast)}, came ${share(observed)}, in ${counted(cases, "case")}.`;

export function reliabilityDiagram(tenths) {
  const filled = tenths.filter(({ cases }) => cases);
  const dot = (tenth) =>
    svg(
      "circle",
      { class: "dot cool", cx: x(tenth.forecast), cy: y(tenth.observed), r: 1.5 + 1.2 * Math.log10(tenth.cases) },
      svg("title", {}, inWords(tenth)),
    );
  return el(
    "figure",
    {},
    svg(
      "svg",
      {
        class: "chart",
        viewBox: `0 0 ${LEFT + SIDE + RIGHT} ${TOP + SIDE + BELOW}`,
        role: "img",
        "aria-label": filled.map(inWords).join(" "),
      },
      LEVELS.map((level) => [
        rule(x(0), y(level), x(1), y(level)),
        rule(x(level), y(0), x(level), y(1)),
        label(x(0) - 8, y(level), share(level), "end"),
        label(x(level), y(0) + 15, share(level)),
      ]),
      rule(x(0), y(0), x(1), y(1), "level"),
      label(x(0.5), y(0) + 32, "Probability given"),
      svg("g", { transform: `translate(5 ${y(0.5)}) rotate(-90)` }, label(0, 0, "How often it came")),
      filled.length > 1 &&
        line(
          filled.map(({ forecast, observed }) => [x(forecast), y(observed)]),
          "cool",
        ),
      filled.map(dot),
    ),
  );
}
