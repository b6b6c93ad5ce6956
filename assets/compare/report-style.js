// The look of a report, which is made for paper whatever the dashboard's theme.

const COLORS = ["#0072b2", "#d55e00", "#009e73", "#c2609a", "#d99500", "#45a7e0", "#4b3a9b", "#6b7280"];

/** In the shape of core/theme.js's themes. */
export const PAPER = {
  text: "#182230",
  muted: "#566275",
  grid: "#edf0f4",
  border: "#dbe0e8",
  surface: "#ffffff",
  colors: COLORS,
  color: (i) => COLORS[i % COLORS.length],
  family: "system-ui, sans-serif",
  line: 2,
  font: 12,
};

export const STYLE = `
body { margin: 0; background: ${PAPER.surface}; color: ${PAPER.text}; font: 15px/1.5 ${PAPER.family}; }
main { max-width: 860px; margin: 0 auto; padding: 36px 18px 64px; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 1.8em; line-height: 1.25; letter-spacing: -0.02em; }
h2 { margin: 1.8em 0 0.5em; padding-bottom: 4px; border-bottom: 2px solid; font-size: 1.2em; }
h3 { margin: 1.5em 0 0.4em; font-size: 1.05em; }
h2, h3 { break-after: avoid; }
a { color: #1560b0; }
.note, figcaption, small, thead, .equation-label { color: ${PAPER.muted}; }
.note { margin: 0.4em 0; font-size: 0.88em; }
.table-scroll, .equation-group { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.88em; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 8px; border-bottom: 1px solid ${PAPER.border}; text-align: right; }
th { font-weight: 500; }
td { white-space: nowrap; }
th:first-child { min-width: 9em; padding-left: 0; text-align: left; }
.words :is(th, td) { text-align: left; }
.words td:is(:nth-child(2), :last-child) { white-space: normal; }
small { display: block; line-height: 1.2; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 320px), 1fr)); gap: 18px; }
figure { margin: 0; }
figure, tr, .equation { break-inside: avoid; }
figure.wide { grid-column: 1 / -1; }
figure img { display: block; width: 100%; height: auto; }
figcaption { font-size: 0.88em; text-align: center; }
.equation { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 16px; padding: 6px 0; }
.equation-label { flex: 0 0 12em; font-size: 0.85em; }
.equation-lines { display: flex; flex: 1 1 24em; flex-wrap: wrap; align-items: baseline; gap: 6px 32px; }
.badge { margin-left: 6px; font-style: italic; }
mjx-container svg { overflow: visible; }
mjx-assistive-mml { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
`;
