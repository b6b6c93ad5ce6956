// Lessons. The link names the lesson and the step; `view.scene` says that its scenario is already the step's.

import { patiently } from "./core/request.js";
import { announce, whileBusy } from "./core/status.js";
import { store } from "./core/store.js";
import { lessonList, lessonSummary, stepLinks } from "./lessons/overview.js";
import { Stage } from "./lessons/stage.js";
import { story } from "./lessons/story.js";

const LEAD = "About ten minutes each. Read the scene, commit to a prediction, and let the model answer.";

export default async function mount(page) {
  const { lessons, faults } = await whileBusy((onWait) =>
    patiently("lessons", {}, { signal: page.signal, onWait }),
  );
  const stage = new Stage(page);
  const [title, lead, overview] = ["page-title", "page-lead", "overview"].map((name) => page.part(name));
  let place = null;
  let visit = null;

  function showOverview(...content) {
    stage.close();
    page.part("lesson").hidden = true;
    overview.replaceChildren(...content);
  }

  async function showStep(lesson, index, signal) {
    const step = lesson.steps[index];
    const { scenario } = step.cases[0];
    const isSet =
      store.view("scene") && ["model", "model_text"].every((key) => store.scenario[key] === scenario[key]);
    stage.close();
    if (!isSet) await store.replace(scenario);
    if (signal.aborted) return;
    store.setView({ scene: "set" });
    overview.replaceChildren();
    page.part("lesson").hidden = false;
    stage.open(step, { digest: lesson.digest, step: index }, signal);
    const onAnswer = (isNew) => {
      lead.replaceChildren(stepLinks(lesson, index));
      stage.reveal(isNew);
    };
    const { words, moves } = story(lesson, index, onAnswer, signal);
    page.part("story").replaceChildren(...words);
    page.part("moves").replaceChildren(...moves);
  }

  async function show(isFirst) {
    visit?.abort();
    visit = new AbortController();
    const signal = AbortSignal.any([page.signal, visit.signal]);
    const lesson = lessons.find(({ id }) => id === store.view("lesson"));
    const index = store.view("step") === "end" ? lesson?.steps.length : Number(store.view("step", 1)) - 1;
    const known = index >= 0 && index <= lesson?.steps.length && Number.isInteger(index) ? index : 0;
    if (store.view("lesson") && !lesson)
      announce(`There is no lesson “${store.view("lesson")}”. Choose one of these.`, "warning");
    if (lesson && known !== index)
      announce(`This lesson has no step “${store.view("step")}”, so it opens at the first.`, "warning");
    title.textContent = lesson?.title ?? "Lessons";
    lead.replaceChildren(lesson ? stepLinks(lesson, known) : LEAD);
    page.root.classList.toggle("in-lesson", Boolean(lesson));
    if (!lesson) showOverview(...lessonList(lessons, faults));
    else if (known === lesson.steps.length)
      showOverview(lessonSummary(lesson, lessons[lessons.indexOf(lesson) + 1]));
    else await showStep(lesson, known, signal);
    if (isFirst || signal.aborted) return;
    scrollTo(0, 0);
    (page.root.querySelector(".lesson:not([hidden]) h2[tabindex]") ?? title).focus({ preventScroll: true });
  }

  page.subscribe(() => {
    const next = JSON.stringify([store.view("lesson"), store.view("step")]);
    if (next === place) return;
    const isFirst = place === null;
    place = next;
    whileBusy(() => show(isFirst)).catch((error) => {
      if (!error.kind) throw error;
      showOverview(...lessonList(lessons, [`This lesson cannot be shown. ${error.message}`]));
    });
  });
}
