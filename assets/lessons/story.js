// One step's words: the scene, the question, and the engine's verdict on a prediction.

import { formatNumber, formatPercent, parseNumber } from "../core/format.js";
import { patiently } from "../core/request.js";
import { errorLine } from "../core/sliders.js";
import { whileBusy } from "../core/status.js";
import { h, icon, textBox, uniqueId } from "../core/ui.js";
import { ownPlan, planLinks } from "./own-plan.js";
import { stepAddress } from "./overview.js";
import { predictionAt, record } from "./progress.js";

const paragraphs = (text) => text.split(/\n\s*\n/).map((paragraph) => h("p", null, paragraph));

/** Each kind of question has its `fields`, `read()`, `write(guess)` and `judge(guess, outcome)`. */
function choiceQuestion(choices) {
  const name = uniqueId();
  const radios = choices.map(() => h("input", { type: "radio", name }));
  const fields = choices.map((text, i) =>
    h("label", { class: "lesson-choice" }, radios[i], h("span", null, text)),
  );
  return {
    fields,
    control: radios[0],
    missing: () => "Choose an answer first. A guess will do.",
    read: () => (radios.some(({ checked }) => checked) ? radios.findIndex(({ checked }) => checked) : null),
    write: (guess) => (radios[guess].checked = true),
    judge(guess, { choice }) {
      fields[choice].classList.add("right");
      fields[choice].append(icon("check"));
      if (guess === choice) return { right: true, verdict: "The model agrees." };
      fields[guess].classList.add("wrong");
      fields[guess].append(icon("close"));
      return { right: false, verdict: `The model says otherwise: “${choices[choice]}”.` };
    },
  };
}

function estimateQuestion({ unit, within }) {
  const box = textBox(unit ? `Your estimate (${unit})` : "Your estimate", "", () => {}, {
    inputmode: "decimal",
  });
  const amount = (value) => `${formatNumber(value)}${unit === "%" || !unit ? "" : " "}${unit}`;
  const typed = () => box.control.value.trim();
  return {
    fields: [box],
    control: box.control,
    missing: () =>
      typed()
        ? `“${typed()}” is not a number. Write it like 12, 0.5 or 1/3.`
        : "Type a number first. A guess will do.",
    read: () => parseNumber(unit && typed().endsWith(unit) ? typed().slice(0, -unit.length) : typed()),
    write: (guess) => box.set(guess),
    judge(guess, { value }) {
      const right = Math.abs(guess - value) <= within * Math.abs(value);
      const miss = right
        ? `Close enough: within ${formatPercent(within)} of it.`
        : `You said ${amount(guess)}, which is too ${guess < value ? "low" : "high"}.`;
      return { right, verdict: `The model gives ${amount(value)}. ${miss}` };
    },
  };
}

/** `onAnswer(isNew)` is called once the verdict shows, also for a prediction that was made earlier. */
export function story(lesson, index, onAnswer, signal) {
  const step = lesson.steps[index];
  const question = step.estimate ? estimateQuestion(step.estimate) : choiceQuestion(step.choices);
  const error = errorLine();
  const fieldset = h("fieldset", null, h("legend", null, step.question), question.fields);
  const submit = h("button", { class: "button primary" }, "Check my prediction");
  const result = h("div", { class: "lesson-result prose", tabindex: -1, hidden: true });
  const isLast = index === lesson.steps.length - 1;
  const next = h(
    "a",
    { class: "button", href: stepAddress(lesson, index + 1), "data-slide": "next" },
    isLast ? "Summary" : "Next step",
    icon("arrow-right"),
  );
  const back =
    index > 0 &&
    h("a", { class: "button", href: stepAddress(lesson, index - 1), "data-slide": "back" }, "Back");

  async function check(guess, isNew) {
    error.set(null);
    fieldset.disabled = true;
    submit.textContent = "Running the model…";
    try {
      const outcome = await whileBusy((onWait) =>
        patiently("lessons/outcome", { digest: lesson.digest, step: index, sliders: ownPlan(step) }, { signal, onWait }),
      );
      const { right, verdict } = question.judge(guess, outcome);
      record(lesson, index, { guess, right });
      result.dataset.verdict = right ? "right" : "wrong";
      result.replaceChildren(
        h("p", { class: "lesson-verdict" }, verdict),
        ...paragraphs(outcome.explanation),
        ...(await planLinks(step)),
      );
      [result.hidden, submit.hidden, next.className] = [false, true, "button primary"];
      if (isNew) result.focus();
      onAnswer(isNew);
    } catch (refusal) {
      if (signal.aborted) return;
      if (!refusal.kind) throw refusal;
      error.set(refusal.message);
      fieldset.disabled = false;
      submit.textContent = "Check my prediction";
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    if (fieldset.disabled) return;
    const guess = question.read();
    if (guess !== null) return check(guess, true);
    error.set(question.missing());
    question.control.focus();
  }

  const earlier = predictionAt(lesson, index);
  if (earlier) {
    question.write(earlier.guess);
    check(earlier.guess, false);
  }
  const words = [
    h("h2", { tabindex: -1 }, step.title),
    h("div", { class: "prose" }, paragraphs(step.scene)),
    h("form", { class: "lesson-question", onsubmit }, fieldset, error, submit),
    result,
  ];
  return { words, moves: [back, next].filter(Boolean) };
}
