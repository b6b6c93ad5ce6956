// Finding one's way: the list of lessons, a lesson's steps, and its last page.

import { navigate } from "../core/navigation.js";
import { button, h, icon, notice } from "../core/ui.js";
import { url } from "../frames.js";
import { forget, predictionAt, tally } from "./progress.js";

/** The step after the last is the summary. */
export function stepAddress(lesson, index) {
  const step = index < lesson.steps.length ? index + 1 : "end";
  return `${url("/lessons")}?${new URLSearchParams({ "view.lesson": lesson.id, "view.step": step })}`;
}

export function lessonList(lessons, faults) {
  const card = (lesson, i) => {
    const { made } = tally(lesson);
    const count = lesson.steps.length;
    const state = made === count ? "Done" : made ? `${made} of ${count} answered` : null;
    return h(
      "li",
      { class: "model-card lesson-card" },
      h("span", { class: "lesson-number", "aria-hidden": "true" }, i + 1),
      h("h2", null, h("a", { href: stepAddress(lesson, 0) }, lesson.title)),
      h("p", null, lesson.summary),
      h(
        "div",
        { class: "model-card-foot" },
        `${count} ${count === 1 ? "step" : "steps"} · ${lesson.minutes} minutes`,
        state && h("span", { class: "badge" }, state),
      ),
    );
  };
  return [
    ...faults.map((fault) => notice(fault, "warning")),
    h("ol", { class: "model-cards lesson-cards" }, lessons.map(card)),
  ];
}

export function stepLinks(lesson, current) {
  const link = (index, name, content, isDone) =>
    h(
      "a",
      {
        href: stepAddress(lesson, index),
        title: name,
        "aria-label": name,
        "aria-current": index === current && "step",
        class: isDone && "done",
      },
      content,
    );
  const steps = lesson.steps.map(({ title }, i) => {
    const isDone = Boolean(predictionAt(lesson, i));
    return link(i, `Step ${i + 1}: ${title}${isDone ? " (answered)" : ""}`, i + 1, isDone);
  });
  const all = h("a", { href: url("/lessons"), class: "all" }, "All lessons");
  return h(
    "span",
    { class: "lesson-steps", role: "navigation", "aria-label": "Steps" },
    steps,
    link(steps.length, "Summary", icon("check")),
    all,
  );
}

export function lessonSummary(lesson, next) {
  const { made, right } = tally(lesson);
  const again = () => (forget(lesson), navigate(stepAddress(lesson, 0)));
  const score = `You made ${made} of the ${lesson.steps.length} predictions, and the model agreed with ${right}.`;
  return h(
    "section",
    { class: "card lesson-summary" },
    h("h2", null, "What to take away"),
    h(
      "ul",
      null,
      lesson.takeaways.map((text) => h("li", null, text)),
    ),
    h(
      "p",
      { class: "muted" },
      made ? score : "You have made no prediction yet.",
      right < made && " The surprises are the ones to go back to.",
    ),
    h(
      "div",
      { class: "row" },
      next &&
        h(
          "a",
          { class: "button primary", href: stepAddress(next, 0), "data-slide": "next" },
          `Next: ${next.title}`,
          icon("arrow-right"),
        ),
      h("a", { class: "button", href: url("/explore") }, "Explore freely"),
      button("Start again", again, { icon: "reset", quiet: true }),
      h("a", { href: stepAddress(lesson, lesson.steps.length - 1), "data-slide": "back", hidden: true }),
    ),
  );
}
