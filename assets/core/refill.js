// Forms that are built again as their choices change.

/** Replaces a form's contents, and leaves the focus on the control that had it. */
export function refill(element, children) {
  const controls = () => [...element.querySelectorAll("button, input, select")];
  const nameOf = (control) => control.ariaLabel ?? control.labels?.[0]?.textContent ?? control.textContent;
  const focused = element.contains(document.activeElement) ? nameOf(document.activeElement) : null;
  element.replaceChildren(...children);
  if (focused !== null) (controls().find((control) => nameOf(control) === focused) ?? controls()[0])?.focus();
}
