// The sidebar's section for replacing a model's age profiles.

import { addSection } from "../core/sidebar.js";
import { whileBusy } from "../core/status.js";

addSection({
  id: "profiles",
  title: "Age profiles and mixing",
  order: 1,
  shown: (model) => model.profiles.some(({ axes }) => axes.length),
  mount: (element, signal) => whileBusy(async () => (await import("../profiles/editor.js")).default(element, signal)),
});
