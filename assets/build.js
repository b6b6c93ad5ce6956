// The Build page: a draft is checked as it is typed, and becomes the scenario's model once compiled.

import { Draft } from "./build/draft.js";
import { Editor } from "./build/editor.js";
import { languageSummary } from "./build/language.js";
import { fileTools } from "./build/tools.js";
import { Trial } from "./build/trial.js";
import { Verdict } from "./build/verdict.js";
import { markState } from "./core/live.js";
import { patiently } from "./core/request.js";
import { announce, whileBusy } from "./core/status.js";
import { store } from "./core/store.js";
import { button, h, notice } from "./core/ui.js";
import { showEquations } from "./equations.js";
import { showFlow } from "./flow.js";
import { ask } from "./scenarios/files.js";

const TYPING_PAUSE = 300; // milliseconds
const TURNED_OFF =
  "Custom models are turned off on this server. You can read and download these files, and run them with AgeScope on your own computer.";

class Workshop {
  #page;
  #starts;
  #draft = new Draft();
  #checking = null;
  #checked = Promise.resolve(null);
  #compiling = null;
  #isStored = true;
  #lastGood = null;
  #trial;
  #flow;
  #tools;

  constructor(page, starts) {
    this.#page = page;
    this.#starts = starts;
    const oninput = (text) => (this.#keep({ text }), this.#check(TYPING_PAUSE));
    this.editor = new Editor(page.part("editor"), { label: "Model file", describedBy: "build-verdict", oninput });
    this.verdict = new Verdict(page.part("verdict"), this.editor);
    this.undo = button("Back to the previous draft", () => this.open(this.#draft.previous), {
      icon: "reset",
      quiet: true,
    });
    this.use = button("Compile and use", () => this.compile(), { icon: "play", primary: true });
    this.use.title = "Ctrl+Enter";
    this.editor.area.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.compile();
    });
    page.part("actions").append(this.use, this.undo);
    this.#tools = fileTools(page.part("file-tools"), this, starts);
    this.#trial = new Trial(page);
    const flow = page.part("flow");
    const body = () => this.#lastGood && { scenario: this.#lastGood };
    this.#flow = page.live({
      route: "flow",
      body,
      draw: (diagram) => showFlow(flow, diagram),
      marks: [flow],
      whenVisible: true,
    });
    page.subscribe(({ model }) => model && this.#followScenario());
  }

  /** The draft as a scenario. A catalogue model that nobody has edited keeps its id. */
  get scenario() {
    const { text } = this.editor;
    const id = this.#starts.models.find((start) => start.text === text)?.id;
    return id ? { model: id } : { model_text: text };
  }

  get isInUse() {
    const { model, model_text } = this.scenario;
    return model_text == null ? store.model.id === model : store.scenario.model_text === model_text;
  }

  /** What the server made of the draft as it stands, or null if it has an error. */
  get checked() {
    return this.#checked;
  }

  /** Puts a text in the editor. Work of the user's own that it replaces can be had back. */
  open(text) {
    const replaced = this.#draft.text;
    const isOwnWork =
      replaced?.trim() && replaced !== text && !this.#starts.models.some((start) => start.text === replaced);
    this.#keep({ text, ...(isOwnWork && { previous: replaced }) });
    this.editor.text = text;
    this.undo.hidden = this.#draft.previous === null || this.#draft.previous === text;
    this.#check(0);
  }

  async compile() {
    const { text } = this.editor;
    const checked = await this.#checked;
    if (text !== this.editor.text) return;
    if (!checked) return this.verdict.goToError();
    this.#compiling?.abort();
    const compiling = (this.#compiling = new AbortController());
    const signal = AbortSignal.any([compiling.signal, this.#checking.signal, this.#page.signal]);
    const scenario = this.isInUse ? store.scenario : { ...this.scenario, ...this.#carriedOver(checked) };
    this.verdict.compiling(signal, () => (compiling.abort(), this.verdict.passed(checked, this.isInUse)));
    await whileBusy(async () => {
      try {
        await patiently("build/compile", { scenario: this.scenario }, { signal });
        this.#keep({ seen: scenario.model_text ?? null });
        await store.replace(scenario);
        signal.throwIfAborted();
        store.setView({ tab: "result" });
        this.#tools.update();
        await this.#trial.show(signal);
        this.verdict.passed(checked, true);
      } catch (error) {
        if (!signal.aborted) this.verdict.failed(error);
      }
    });
  }

  /** A new version of one's own model keeps the tables and schedules that it still has names for. */
  #carriedOver({ title, profiles, parameters }) {
    if (!store.scenario.model_text || store.model.title !== title) return {};
    const kept = (entries, names) =>
      Object.fromEntries(Object.entries(entries ?? {}).filter(([name, value]) => names.includes(name) && value.kind));
    return { profiles: kept(store.scenario.profiles, profiles), schedules: kept(store.scenario.schedules, parameters) };
  }

  #followScenario() {
    const own = store.scenario.model_text;
    const isNew = own != null && own !== this.#draft.seen;
    if (isNew) this.#keep({ seen: own });
    if (isNew || !this.#checking) this.open(isNew ? own : (this.#draft.text ?? this.#starts.models[0].text));
  }

  #keep(changes) {
    const wasStored = this.#isStored;
    this.#isStored = this.#draft.update(changes);
    if (wasStored && !this.#isStored)
      announce("This browser cannot store the draft. Download it before you leave.", "warning");
  }

  #check(pause) {
    this.#checking?.abort();
    this.#checking = new AbortController();
    const signal = AbortSignal.any([this.#checking.signal, this.#page.signal]);
    const pictures = [this.#page.part("equations"), this.#page.part("flow").parentElement];
    this.verdict.checking();
    this.#tools.update();
    this.#trial.clear();
    this.#checked = whileBusy(async (onWait) => {
      try {
        await new Promise((resolve) => setTimeout(resolve, pause));
        const checked = await patiently("build/check", { scenario: this.scenario }, { signal, onWait });
        signal.throwIfAborted();
        this.verdict.passed(checked, this.isInUse);
        markState(pictures, "current");
        showEquations(this.#page.part("equations"), checked.groups);
        this.#lastGood = this.scenario;
        this.#flow.refresh();
        if (this.isInUse) this.#trial.show(signal).catch((error) => signal.aborted || this.verdict.failed(error));
        return checked;
      } catch (error) {
        if (signal.aborted) return null;
        this.verdict.failed(error);
        markState(pictures, "refused");
        return null;
      }
    });
  }
}

export default async function mount(page) {
  const starts = await ask("build/starts", {}, page.signal);
  if (!starts.allowed) page.root.querySelector(".page-head").after(h("div", null, notice(TURNED_OFF, "warning")));
  page.part("language").append(...languageSummary());
  new Workshop(page, starts);
}
