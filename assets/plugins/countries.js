// The sidebar's section for choosing a country.

import { addSection } from "../core/sidebar.js";
import { whileBusy } from "../core/status.js";

addSection({
  id: "country",
  title: "Country",
  order: 0,
  mount: (element, signal) => whileBusy(async () => (await import("../countries/picker.js")).default(element, signal)),
});
