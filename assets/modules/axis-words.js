// Fits a chart's axis titles, and the words at its ticks, to the room that it has.

import {fitsIn, shortened} from "./shorten.js"

/** @typedef {[number, string]} Tick */
/**
 * @typedef {object} Room
 * @property {number} width Of the whole chart, in pixels.
 * @property {number} height
 * @property {number} along The length of the axis.
 * @property {string} font A family, as in CSS.
 */

// A line of a tick's words, in pixels.
const LINE = 12
// Words that would be cut to fewer pixels than this are turned upright instead.
const NARROWEST = 56

/**
 * A title on one line, or two in a chart with room for them, and cut only if that is not enough.
 * @param {string} title
 * @param {string[]} peers The titles of the other axes on the page.
 * @param {"x" | "y"} axis
 * @param {Room} room
 * @returns {{text: string, align: "center" | "end"}} One longer than its axis starts before it.
 */
export function fittedTitle(title, peers, axis, {width, height, along, font}) {
  const [length, depth] = axis === "x" ? [width - 14, height] : [height - 6, width]
  const fits = fitsIn(`12px ${font}`, length)
  /** @param {string} text */
  const linesOf = (text) => (fits(text) || depth < 130 ? [text] : halves(text))
  const lines = linesOf(shortened(title, peers, (text) => linesOf(text).every(fits)))
  const centred = lines.every(fitsIn(`12px ${font}`, along + (axis === "x" ? 20 : 4)))
  return {text: lines.join("\n"), align: centred ? "center" : "end"}
}

/**
 * Broken at the space that is nearest its middle, if it has one.
 * @param {string} text
 * @returns {string[]}
 */
function halves(text) {
  const middle = text.length / 2
  const spaces = [...text.matchAll(/ /g)].map((space) => space.index)
  const [place] = spaces.sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle))
  return place === undefined ? [text] : [text.slice(0, place), text.slice(place + 1)]
}

/**
 * Ticks whose words neither overlap nor crowd the plot out.
 * @param {Tick[]} ticks
 * @param {[number, number]} span The values at the axis's two ends.
 * @param {"x" | "y"} axis
 * @param {Room} room
 * @returns {{ticks: Tick[], upright: boolean}}
 */
export function fittedTicks(ticks, span, axis, {width, height, along, font}) {
  const peers = ticks.map(([, words]) => words)
  const pixels = along / Math.abs(span[1] - span[0])
  const shown = spacedOut(ticks, LINE / pixels)
  const places = shown.map(([at]) => at)
  const gaps = places.slice(1).map((at, i) => (at - places[i]) * pixels)
  const between = Math.min(along, ...gaps) - 4
  const crowded = between < NARROWEST && !peers.every(fitsIn(`11px ${font}`, between))
  const upright = axis === "x" && crowded
  const across = upright ? Math.max(0.3 * height, 40) : between
  const fits = fitsIn(`11px ${font}`, axis === "x" ? across : Math.min(0.45 * width, 280))
  return {ticks: shown.map(([at, words]) => [at, shortened(words, peers, fits)]), upright}
}

/**
 * In order, without those that come too soon after another.
 * @param {Tick[]} ticks
 * @param {number} least
 * @returns {Tick[]}
 */
function spacedOut(ticks, least) {
  const kept = []
  let last = -Infinity
  for (const tick of ticks.toSorted((a, b) => a[0] - b[0])) {
    if (tick[0] - last < least) continue
    kept.push(tick)
    last = tick[0]
  }
  return kept
}
