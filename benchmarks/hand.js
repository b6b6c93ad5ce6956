// A hand on the first slider of Explore, for benchmarks/browser.py. Positions are thousandths of its length.
() => {
  const slider = document.querySelector(".sidebar .range");
  const figures = [...document.querySelectorAll(".explore-stage > :not([hidden]) .figure")];
  const frame = () => new Promise(requestAnimationFrame);
  const task = () => new Promise((resolve) => setTimeout(resolve));
  const next = (figure) =>
    new Promise((resolve) => figure.addEventListener("painted", resolve, { once: true }));
  const idle = async () => {
    do await frame();
    while ("busy" in document.documentElement.dataset);
  };
  const move = (position) => {
    slider.value = position;
    slider.dispatchEvent(new Event("input"));
  };

  let frames = [];
  const plainFetch = window.fetch;
  window.fetch = async (address, options) => {
    const response = await plainFetch(address, options);
    const [source, bytes] = ["X-Cache", "Content-Length"].map((name) => response.headers.get(name));
    frames.push({ address, body: options.body, hit: source === "hit", bytes: Number(bytes) });
    return response;
  };

  async function holding(work) {
    slider.dispatchEvent(new PointerEvent("pointerdown"));
    frames = [];
    const result = await work();
    await idle();
    const asked = frames;
    frames = [];
    dispatchEvent(new PointerEvent("pointerup"));
    await idle();
    return { ...result, frames: asked };
  }

  /** Milliseconds from a move until the frame in which the last figure changed has been rendered. */
  async function latency(position) {
    await idle();
    await new Promise((resolve) => setTimeout(resolve, 30 + (position % 17))); // anywhere within a frame
    const start = performance.now();
    move(position);
    await Promise.all(figures.map(next));
    await task();
    return performance.now() - start;
  }

  return {
    /** Visits each position twice, a few moves apart: first it is new to the server, then cached. */
    steps: (positions) =>
      holding(async () => {
        const times = { live: [], floor: [] };
        for (let i = 0; i < positions.length; i += 2) {
          for (const list of [times.live, times.floor]) {
            for (const position of positions.slice(i, i + 2)) list.push(await latency(position));
          }
        }
        return times;
      }),

    /** Passes over the positions at an even speed, and counts the repaints of the heatmap. */
    drag: ({ positions, seconds }) =>
      holding(async () => {
        let repaints = 0;
        const count = () => repaints++;
        const watched = figures[1] ?? figures[0];
        watched.addEventListener("painted", count);
        const start = performance.now();
        for (let share = 0; share < 1; share = (performance.now() - start) / (1000 * seconds)) {
          move(positions[Math.floor(share * positions.length)]);
          await frame();
        }
        watched.removeEventListener("painted", count);
        return { repaints };
      }),

    /** Has the server compute every answer of a drag, by repeating its requests with each value. */
    async prime({ positions, requests }) {
      const core = document.querySelector('script[src$="core/main.js"]').src;
      const [{ valueAt }, { store }] = await Promise.all(
        ["sliders.js", "store.js"].map((name) => import(new URL(name, core))),
      );
      const parameter = store.model.parameters.find(
        ({ name }) => name === slider.closest(".parameter").dataset.parameter,
      );
      for (const position of positions) {
        const value = valueAt(parameter, position / 1000);
        const parameters = value === parameter.value ? {} : { [parameter.name]: value };
        const ask = ({ address, body }) => {
          const request = JSON.parse(body);
          request.scenario.parameters = parameters;
          const options = {
            method: "POST",
            body: JSON.stringify(request),
            headers: { "Content-Type": "application/json" },
          };
          return plainFetch(address, options).then((response) => response.arrayBuffer());
        };
        await Promise.all(requests.map(ask));
      }
    },
  };
};
