// Charts as SVG. Their colours come from the style sheet.

import { svg } from "./dom.js";
import { brief, number } from "./format.js";

const MARGIN = { left: 50, right: 6, top: 8, bottom: 22 };

const scale = (from, to, start, stop) => (value) =>
  start + ((stop - start) * (value - from)) / (to - from || 1);
const joined = (places) => places.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);

export function sparkline(points) {
  const values = points.map(([, value]) => value);
  const x = scale(points[0]?.[0], points.at(-1)?.[0], 0, 100);
  const y = scale(0, 1.15 * Math.max(...values), 27, 1);
  const line = joined(points.map(([time, value]) => [x(time), y(value)]));
  return svg(
    "svg",
    { class: "spark", viewBox: "0 0 100 30", preserveAspectRatio: "none", "aria-hidden": true },
    points.length > 1 && [
      svg("polygon", { class: "area", points: `0,30 ${line} 100,30` }),
      svg("polyline", { class: "line", points: line }),
    ],
  );
}

/** The plotting area inside an element, and `framed`, which puts axes around marks. */
function frame(element) {
  const { clientWidth: width, clientHeight: height } = element;
  const { left, top } = MARGIN;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const framed = (title, levels, [first, last], marks) =>
    svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
      levels.flatMap(([y, value]) => [
        svg("line", { class: "grid", x1: left, x2: right, y1: y, y2: y }),
        label(left - 8, y + 4, "end", Math.abs(value) < 1e5 ? number(value) : brief(value)),
      ]),
      label(left, height - 4, "start", first),
      label(right, height - 4, "end", last),
      marks,
    );
  return { left, right, top, bottom, framed };
}

/** The top of the scale. A brief peak in the past runs off it, or it would flatten all the rest. */
function ceiling(values, low) {
  const sorted = values.toSorted((a, b) => a - b);
  const usual = Math.max(values.at(-1), sorted[Math.floor(0.8 * sorted.length)]);
  const isPeak = usual > low && sorted.at(-1) - low > 3 * (usual - low);
  return isPeak ? low + 1.6 * (usual - low) : sorted.at(-1);
}

/** Points are `[time, value, bound]`, with or without the bound. */
export function lineChart(element, title, points) {
  const { left, right, top, bottom, framed } = frame(element);
  const values = points.map(([, value]) => value);
  const low = Math.min(...points.flatMap(([, ...figures]) => figures).filter(Number.isFinite));
  const [high, peak] = [ceiling(values, low), Math.max(...values)];
  const [start, end] = [points[0][0], points.at(-1)[0]];
  const [x, y] = [scale(start, end, left, right), scale(low, high, bottom - 6, top)];
  const places = (column) =>
    points
      .filter((point) => Number.isFinite(point[column]))
      .map((point) => [x(point[0]), y(point[column])]);
  const [line, bound] = [places(1), places(2)];
  const floor = bound.length ? bound : line.map(([across]) => [across, bottom]);
  return framed(
    title,
    [...new Set([low, (low + high) / 2, high])].map((level) => [y(level), level]),
    [`${Math.round(end - start)} s ago${peak > high ? ` · peak ${brief(peak)}` : ""}`, "now"],
    [
      svg("polygon", { class: "area", points: joined([...line, ...[...floor].reverse()]) }),
      svg("polyline", { class: "line bound", points: joined(bound) }),
      svg("polyline", { class: "line", points: joined(line) }),
      svg("circle", { class: "bar", cx: line.at(-1)[0], cy: line.at(-1)[1], r: 3.5 }),
    ],
  );
}

/** The levels to mark, and the height of each count. On a log scale, 1 still has a bar. */
function countAxis(most, isLogarithmic, bottom, top) {
  if (!isLogarithmic) {
    const even = 2 * Math.ceil(most / 2);
    return [[0, even / 2, even], scale(0, even, bottom, top)];
  }
  const powers = Math.max(1, Math.ceil(Math.log10(most)));
  const y = scale(-0.3, powers, bottom, top);
  const levels = Array.from({ length: powers + 1 }, (_, power) => 10 ** power);
  return [levels, (count) => y(Math.log10(count))];
}

/** Bars are `{count, title}`; `ends` are the labels under the first and the last. */
export function barChart(element, title, bars, ends, isLogarithmic) {
  const { left, right, top, bottom, framed } = frame(element);
  const most = Math.max(...bars.map(({ count }) => count));
  const [levels, y] = countAxis(most, isLogarithmic, bottom, top);
  const x = scale(0, bars.length, left, right);
  const step = x(1) - x(0);
  const marks = bars.map(({ count, title }, at) => {
    const height = count && Math.max(1.5, bottom - y(count));
    const box = { x: x(at) + 0.1 * step, y: bottom - height, width: 0.8 * step, height };
    return svg("rect", { class: "bar", rx: 1.5, ...box }, svg("title", {}, title));
  });
  return framed(title, levels.map((level) => [y(level), level]), ends, marks);
}
