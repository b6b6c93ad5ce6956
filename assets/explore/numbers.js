// A picture's numbers are rounded to travel light, so a download asks for them again in full.

import { post } from "../frames.js";
import { ageTitle, quantitiesOf, timeTitle, withUnit } from "./quantities.js";

const exactRun = ({ scenario, density }) => post("explore/run", { scenario, density, detail: "numbers" });

export async function seriesNumbers(model, request) {
  const { t, curves } = await exactRun(request);
  const quantities = quantitiesOf(model);
  const heading = ({ name, show }) => withUnit(name, show === "mean" ? "mean over ages" : "");
  const rows = Array.from(t, (time, i) => [time, ...quantities.map(({ name }) => curves[name][i])]);
  return { columns: ["t", ...quantities.map(heading)], rows };
}

export async function densityNumbers(model, request) {
  const { name, t, ages, values } = (await exactRun(request)).density;
  const rows = Array.from(t).flatMap((time, i) => Array.from(ages, (age, j) => [time, age, values[j][i]]));
  return {
    columns: [
      timeTitle(model),
      ageTitle(model, model.states.find((state) => state.name === name).axis),
      name,
    ],
    rows,
  };
}
