// The current link for a class: as a QR code to scan, and as a frame for a course page.

import { linkTo } from "../core/link.js";
import { patiently } from "../core/request.js";
import { store } from "../core/store.js";
import { button, dialog, h, notice, segmented, textBox } from "../core/ui.js";
import { url } from "../frames.js";
import { chosenSliders, sliderChooser } from "./chosen.js";

const DENSE_LINK = 700; // characters; beyond this, phones at the back of a hall begin to fail
const NOT_PORTABLE = "This scenario is too large for a link. Save it as a file, and share that.";
const LOCAL_ONLY =
  "This address works only on this computer. For a class, start with “agescope serve --host 0.0.0.0”, " +
  "and open this page by the computer's name or network address.";

const isLocal = () => /^(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1?\])$/.test(location.hostname);
const attribute = (text) => text.replaceAll("&", "&amp;").replaceAll('"', "&quot;").replaceAll("<", "&lt;");

/** The current link in another mode; null is the ordinary one. */
export function linkIn(mode, changes = {}) {
  const views = Object.entries({ ...store.views, mode, ...changes }).filter(([, value]) => value);
  return linkTo(location.pathname.slice(url("/").length - 1), store.scenario, Object.fromEntries(views));
}

async function qrPanel() {
  const { href, portable } = await linkIn(null);
  if (!portable) return [notice(NOT_PORTABLE, "error")];
  try {
    const { image } = await patiently("qr", { link: href });
    return [
      h("img", { class: "qr-code", src: image, alt: "QR code of the link below" }),
      href.length > DENSE_LINK &&
        notice(
          "This link is long, so the code is fine-grained. Show it large, and scan from close by.",
          "warning",
        ),
      h(
        "div",
        { class: "row qr-link" },
        textBox("The link", href, () => {}, { readonly: true }),
        h("a", { class: "button", href: image, download: "agescope-link.svg" }, "Save as SVG"),
      ),
    ].filter(Boolean);
  } catch (error) {
    return [notice(error.message, "error")];
  }
}

async function embedPanel() {
  if (!(await linkIn(null)).portable) return [notice(NOT_PORTABLE, "error")];
  const hasSliders = Boolean(document.querySelector(".sidebar")) && store.model.parameters.length > 0;
  const code = h("textarea", {
    class: "input embed-code",
    rows: 4,
    readonly: true,
    "aria-label": "HTML for the course page",
  });
  const preview = h("a", { class: "button", target: "_blank" }, "Preview");
  const status = h("span", { class: "muted", role: "status" });
  async function write(sliders) {
    const { href } = await linkIn("embed", { sliders: hasSliders && sliders.join(",") });
    const title = `AgeScope: ${document.querySelector("h1")?.textContent ?? store.model.title}`;
    code.value = `<iframe src="${attribute(href)}" title="${attribute(title)}" width="100%" height="720" style="border: 1px solid #ccc" loading="lazy"></iframe>`;
    preview.href = href;
    status.textContent = "";
  }
  async function copy() {
    code.select();
    try {
      await navigator.clipboard.writeText(code.value);
      status.textContent = "Copied.";
    } catch {
      status.textContent = "It is selected: press Ctrl+C or ⌘C."; // plain HTTP has no clipboard
    }
  }
  await write(chosenSliders());
  return [
    h("p", null, "Paste this into a course page. It shows this view, live, without the menus."),
    hasSliders && sliderChooser(write),
    code,
    h("div", { class: "row" }, button("Copy the HTML", copy, { primary: true }), preview, status),
  ].filter(Boolean);
}

export async function showSharing() {
  const panels = { qr: await qrPanel(), embed: await embedPanel() };
  const body = h("div", { class: "stack" }, panels.qr);
  const options = [
    { value: "qr", label: "QR code" },
    { value: "embed", label: "Course page" },
  ];
  const picker = segmented("Way to share", options, "qr", (name) => body.replaceChildren(...panels[name]));
  dialog("Share with a class", h("div", null, picker), body, isLocal() && notice(LOCAL_ONLY, "warning"));
}
