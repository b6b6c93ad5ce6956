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

  let answers = [];
  const plainFetch = window.fetch;
  window.fetch = async (address, options) => {
    const response = await plainFetch(address, options);
    answers.push({ bytes: Number(response.headers.get("Content-Length")) });
    return response;
  };

  async function holding(work) {
    slider.dispatchEvent(new PointerEvent("pointerdown"));
    answers = [];
    const result = await work();
    await idle();
    const asked = answers;
    answers = [];
    dispatchEvent(new PointerEvent("pointerup"));
    await idle();
    return { ...result, answers: asked };
  }

  /** Milliseconds from a move until the frame in which the last figure changed has been rendered. */
  async function latency(position) {
    await new Promise((resolve) => setTimeout(resolve, 150 + (position % 17))); // anywhere within a frame
    const start = performance.now();
    move(position);
    await Promise.all(figures.map(next));
    await task();
    return performance.now() - start;
  }

  return {
    steps: (positions) =>
      holding(async () => {
        const latencies = [];
        for (const position of positions) latencies.push(await latency(position));
        return { latencies };
      }),

    /** Passes over the positions at an even speed, and counts the repaints of the heatmap, at most one an answer. */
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
        return { pictures: Math.min(repaints, answers.length) };
      }),
  };
};
