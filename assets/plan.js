// The Plan page: a search for the best plan, then what it is judged against, each streamed in chunks.

import { plural } from "./core/format.js";
import { refill } from "./core/refill.js";
import { announce } from "./core/status.js";
import { store } from "./core/store.js";
import { labelOf } from "./core/symbols.js";
import { button, h, notice, select } from "./core/ui.js";
import { withUnit } from "./analysis/choices.js";
import { answerView } from "./plan/answer.js";
import { agesFigure, budgetAxes, budgetFigure, plansOf } from "./plan/figures.js";
import { questionForm } from "./plan/question.js";
import { readTask, withPlan } from "./plan/task.js";
import { keyOf, pins } from "./scenarios/pins.js";

const INVITATION = "The best plan found will appear here, beside today's and a uniform one of the same cost.";
const OUT_OF_DATE = "The scenario or the question has changed since this search. Search again to bring it up to date.";
/** Each stage of a search, with its part of the progress bar. */
const STAGES = [
  ["plan", 0, 0.6],
  ["baselines", 0.6, 0.65],
  ["curve", 0.65, 1],
];

const menuScenario = ({ model, model_text, preset, pulses, schedules }) => ({ model, model_text, preset, pulses, schedules });
const described = (key, name) => store.model[key].find((entry) => entry.name === name);

export default function mount(page) {
  const [ages, budget] = ["ages", "budget"].map((name) => page.figure(name));
  const stream = page.stream(page.part("progress"));
  const start = button("Find the best plan", search, { primary: true, icon: "play" });
  let menu = null;
  let formFor = null;
  /** The latest search: its `scenario`, `task` and `result`, and `adopted`, the scenario that its plan made. */
  let found = null;
  let shownProfile = null;

  const hasMenu = () => menu?.digest === store.model.digest;
  const optionOf = (quantity) => menu.quantities.find(({ value }) => value === quantity) ?? { label: quantity };
  const isAdopted = () => found.adopted === keyOf(store.scenario);
  const isCurrent = () => JSON.stringify(found.task) === JSON.stringify(task()) && (isAdopted() || keyOf(found.scenario) === keyOf(store.scenario));

  function linkedTask() {
    const quantities = menu.quantities.map(({ value }) => value);
    const [parameters, profiles] = [store.model.parameters, menu.profiles].map((list) => list.map(({ name }) => name));
    return readTask(store.view("plan"), { quantities, parameters, profiles });
  }
  const task = () => linkedTask() ?? menu.task;

  /** A box reports as it loses the focus, and rebuilding the form then would swallow the click that took it. */
  function change(fields, { typed } = {}) {
    const plan = JSON.stringify({ ...task(), ...fields });
    if (typed) formFor = plan;
    store.setView({ plan });
  }

  function search() {
    stream.run(async ({ ask, progress }) => {
      const mine = { scenario: store.scenario, task: task(), digest: store.model.digest, result: {} };
      const { scenario, task: asked } = mine;
      found = mine;
      showResult();
      for (const [stage, from, to] of STAGES) {
        if (stage === "curve" && !mine.result.best.feasible) break;
        let answer = {};
        const body = { scenario, task: asked, stage, winner: mine.result.winner };
        while (!(answer = await ask("plan/step", { ...body, journal: answer.journal })).result) {
          progress(from + (to - from) * answer.share, stage === "baselines" ? "Comparing" : answer.stage);
          if (answer.leader) drawAges({ best: answer.leader });
        }
        mine.result = { ...mine.result, ...answer.result };
        progress(to, "Comparing");
        showResult();
        if (stage === "plan") page.part("answer-card").scrollIntoView({ block: "nearest" });
      }
    });
  }

  function adopt() {
    const { parameters, profiles } = found.result.best;
    const wasCurrent = isCurrent();
    store.patch({ parameters, profiles });
    if (wasCurrent) found.adopted = keyOf(store.scenario);
    showAnswer();
  }

  function undo() {
    const before = (key) => Object.fromEntries(Object.keys(found.result.best[key]).map((name) => [name, found.scenario[key]?.[name] ?? null]));
    store.patch({ parameters: before("parameters"), profiles: before("profiles") });
  }

  function pin() {
    if (pins.add(plansOf(found.result)[0].name, withPlan(found.scenario, found.result.best))) announce("The plan is pinned for the Compare page.");
  }

  function showAnswer() {
    if (!found?.result.best) return page.part("answer").replaceChildren(h("p", { class: "muted" }, INVITATION));
    const actions = [
      isAdopted() ? button("Undo", undo, { icon: "reset" }) : button("Make it the scenario", adopt, { icon: "check", primary: true }),
      button("Pin for Compare", pin, { icon: "pin" }),
    ];
    refill(page.part("answer"), [...(isCurrent() ? [] : [notice(OUT_OF_DATE)]), ...answerView(found.result, found.task, optionOf, actions)]);
  }

  function drawAges(result) {
    const names = Object.keys(result.best?.profiles ?? {});
    page.part("ages-card").hidden = !names.length;
    if (!names.length) return;
    const name = names.includes(shownProfile) ? shownProfile : names[0];
    const profile = described("profiles", name);
    const { label, span } = described("axes", profile.axes[0]);
    const end = span[1] > result.best.profiles[name].x.at(-1) ? span[1] : 1.25 * result.best.profiles[name].x.at(-1);
    const title = withUnit({ label: labelOf(profile), unit: profile.unit });
    const about = { name, span: [span[0], end], title, ageTitle: `${label} (${plural(store.model.time_unit)})` };
    ages.draw((theme) => agesFigure(plansOf(result), about, theme));
    const options = names.map((value) => ({ value, label: labelOf(described("profiles", value)) }));
    const choose = (next) => ((shownProfile = next), drawAges(result));
    refill(page.part("ages-tools"), names.length > 1 ? [select("Show", options, name, choose)] : []);
  }

  function showResult() {
    const result = found?.result ?? {};
    showAnswer();
    drawAges(result);
    page.part("budget-card").hidden = !result.curve;
    if (!result.curve) return;
    const axes = budgetAxes(found.task, result.curve.limited, result.cost);
    budget.draw((theme) => budgetFigure(result.curve, plansOf(result), axes, (quantity) => withUnit(optionOf(quantity)), theme));
  }

  function sync() {
    if (found && (found.digest !== store.model.digest || (!found.result.best && stream.running && !isCurrent()))) {
      found = null;
      stream.run(async () => {});
      showResult();
    }
    start.disabled = !hasMenu() || !(task().parameters.length + task().profiles.length);
    if (!hasMenu()) return;
    if (formFor !== JSON.stringify(task())) refill(page.part("question"), questionForm(menu, task, change));
    formFor = JSON.stringify(task());
    showAnswer();
  }

  page.part("start").append(start);
  showResult();
  page.live({
    route: "plan/menu",
    body: () => ({ scenario: menuScenario(store.settledScenario) }),
    draw: (answer, body) => {
      if (JSON.stringify(body.scenario) !== JSON.stringify(menuScenario(store.settledScenario))) return;
      const isFirst = !menu;
      [menu, formFor] = [{ ...answer, digest: store.model.digest }, null];
      if (store.view("plan") && !linkedTask()) {
        if (isFirst) announce("The link's question does not fit this model, so the model's own is shown.", "warning");
        store.setView({ plan: null });
      }
      sync();
    },
  });
  page.subscribe(sync);
}
