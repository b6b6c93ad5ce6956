// The sidebar's editor of interventions: a schedule for any parameter, and where the run starts.

import { store } from "../core/store.js";
import { titleOf as titleAmong } from "../core/symbols.js";
import { button, h, numberBox, segmented, select, toggle } from "../core/ui.js";
import { mountPulses } from "./pulses.js";
import { freshSchedule, laterTime, sketch } from "./schedule-shape.js";

const KINDS = [
  { value: "steps", label: "Steps" },
  { value: "ramp", label: "Ramp" },
  { value: "season", label: "Season" },
];

const titleOf = (parameter) => titleAmong(parameter, store.model.parameters);
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const contextOf = (parameter) => ({
  parameter,
  base: store.value(parameter.name),
  end: store.scenario.t_end ?? store.model.t_end,
  unit: store.model.time_unit,
});

/** Why the schedule may not do what its author expects, if so. */
function hintOn(schedule, { base, end }) {
  if (schedule.kind === "season") return base ? "" : "A season multiplies the slider's value, which is 0.";
  return schedule.times[0] >= end ? "This begins after the run ends. Lengthen the time span." : "";
}

/** One parameter's schedule. An entry that cannot be used stays in its box, and the last good one in force. */
class ScheduleCard {
  #parameter;
  #schedule = null;
  #fields = h("div", { class: "schedule-fields" });
  #picture = h("div");
  #error = h("p", { class: "control-error", role: "alert" });
  #hint = h("p", { class: "muted schedule-hint" });
  #kinds;

  constructor(parameter, onremove) {
    this.#parameter = parameter;
    const changeKind = (kind) => this.#rebuild(freshSchedule(kind, contextOf(parameter), this.#schedule));
    this.#kinds = segmented("Kind of schedule", KINDS, "steps", changeKind);
    const remove = button(`Remove the schedule of ${parameter.name}`, onremove, {
      icon: "trash",
      iconOnly: true,
      quiet: true,
    });
    this.element = h(
      "div",
      {
        class: "schedule",
        role: "group",
        "aria-label": `Schedule of ${titleOf(parameter)}`,
        "data-schedule": parameter.name,
      },
      h("div", { class: "schedule-head" }, h("strong", null, titleOf(parameter)), remove),
      !parameter.switch && this.#kinds,
      this.#picture,
      this.#fields,
      this.#error,
      this.#hint,
    );
  }

  show(schedule) {
    if (!same(schedule, this.#schedule)) this.#fill(schedule);
    const context = contextOf(this.#parameter);
    this.#picture.replaceChildren(sketch(schedule, context));
    this.#hint.textContent = hintOn(schedule, context);
  }

  #commit(schedule) {
    this.#error.textContent = "";
    this.#schedule = schedule;
    store.patch({ schedules: { [this.#parameter.name]: schedule } });
  }

  #rebuild(schedule) {
    this.#fill(schedule);
    this.#commit(schedule);
  }

  #fill(schedule) {
    this.#schedule = schedule;
    this.#error.textContent = "";
    this.#kinds.set(schedule.kind);
    this.#fields.dataset.kind = schedule.kind;
    this.#fields.replaceChildren(...(schedule.kind === "season" ? this.#season() : this.#points()));
  }

  /** `change(number)` returns an objection, or nothing once it has taken the number. */
  #box(label, value, change) {
    const object = (message) => {
      this.#error.textContent = message ?? "";
      box.control.ariaInvalid = message ? "true" : null;
    };
    const box = numberBox(label, value, (number) => object(change(number)), { onInvalid: object });
    return box;
  }

  #season() {
    const { amplitude, period, peak = 0 } = this.#schedule;
    const unit = store.model.time_unit;
    const set = (fields) => this.#commit({ ...this.#schedule, ...fields });
    const swing = (percent) =>
      percent >= 0 && percent <= 100 ? set({ amplitude: percent / 100 }) : "The swing must be from 0 to 100%.";
    return [
      this.#box("Swing, ±%", Number((100 * amplitude).toPrecision(12)), swing),
      this.#box("Period", period, (length) =>
        length > 0 ? set({ period: length }) : "The period must be above zero.",
      ),
      this.#box(`Peak ${unit}`, peak, (time) => set({ peak: time })),
    ];
  }

  #points() {
    const { kind, times, values } = this.#schedule;
    const unit = store.model.time_unit;
    // Rows keep their places while they are typed in; only what is committed is sorted.
    const rows = times.map((time, i) => ({ time, value: values[i] }));
    const scheduleOf = (points) => {
      const sorted = points.toSorted((a, b) => a.time - b.time);
      return { kind, times: sorted.map(({ time }) => time), values: sorted.map(({ value }) => value) };
    };
    const edit = (row, fields) => {
      if (rows.some((other) => other !== row && other.time === fields.time))
        return `Another row has ${unit} ${fields.time}. Give each its own.`;
      Object.assign(row, fields);
      return this.#commit(scheduleOf(rows));
    };
    const replaceRows = (points) => {
      this.#rebuild(scheduleOf(points));
      [...this.#fields.querySelectorAll("input")].at(-2).focus();
    };
    const line = (row, i) => {
      const drop = () => replaceRows(rows.filter((other) => other !== row));
      const remove = button(`Remove row ${i + 1}`, drop, { icon: "close", iconOnly: true, quiet: true });
      remove.disabled = rows.length === 1;
      return h(
        "div",
        { class: "schedule-point" },
        this.#box(`${kind === "steps" ? "From" : "At"} ${unit}`, row.time, (time) => edit(row, { time })),
        this.#box("Value", row.value, (value) => edit(row, { value })),
        remove,
      );
    };
    const add = () => {
      const { base, end } = contextOf(this.#parameter);
      replaceRows([...rows, { time: laterTime(this.#schedule.times.at(-1), end), value: base }]);
    };
    return [
      ...rows.map(line),
      button(kind === "steps" ? "Add a step" : "Add a point", add, { icon: "plus", quiet: true }),
    ];
  }
}

export default function mount(element, signal) {
  const { parameters, states } = store.model;
  const cards = new Map();
  const list = h("div", { class: "stack" });
  const options = parameters.map((parameter) => ({
    value: parameter.name,
    label: titleOf(parameter),
    group: parameter.group,
  }));
  const picker = select(
    "Change a parameter over time",
    [{ value: "", label: "Choose a parameter…" }, ...options],
    "",
    () => {},
  );
  // A button of its own, since arrow keys change a list's value at every press.
  const add = () => {
    const parameter = parameters.find(({ name }) => name === picker.control.value);
    if (!parameter) return picker.control.focus();
    if (!cards.has(parameter.name))
      store.patch({ schedules: { [parameter.name]: freshSchedule("steps", contextOf(parameter)) } });
    picker.set("");
    cards.get(parameter.name).element.querySelector("input[type=text]").focus();
  };
  const equilibrium = states.some(({ infected }) => infected) ? "endemic equilibrium" : "steady state";
  const start = toggle(`Start at the ${equilibrium}`, false, (on) => store.patch({ start: on ? "endemic" : null }));

  function update() {
    const schedules = new Map(Object.entries(store.scenario.schedules ?? {}));
    start.set(store.scenario.start === "endemic");
    for (const parameter of parameters) {
      const { name } = parameter;
      if (!schedules.has(name)) {
        cards.get(name)?.element.remove();
        cards.delete(name);
        continue;
      }
      if (!cards.has(name)) {
        cards.set(
          name,
          new ScheduleCard(parameter, () => (store.patch({ schedules: { [name]: null } }), picker.control.focus())),
        );
        list.append(cards.get(name).element);
      }
      cards.get(name).show(schedules.get(name));
    }
  }

  element.append(
    start,
    list,
    h("div", { class: "schedule-add", hidden: !parameters.length }, picker, button("Add", add)),
  );
  mountPulses(element, signal);
  store.subscribe(({ scenario }) => scenario && update(), signal);
  update();
}
