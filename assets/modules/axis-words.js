// Fits a chart's axis titles, and the words at its ticks, to the room that it has.

import {fitsIn, shortened} from "./shorten.js"

/** @typedef {[number, string]} Tick */
/**
 * @typedef {object} Room
 * @property {number} width Of the whole chart, in pixels.
 * @property {number} height
 * @property {[number, number]} ends Of the axis, from the chart's left or top.
 * @property {string} font A family, as in CSS.
 */

// A line of a tick's words, in pixels.
const LINE = 12
// Words that would be cut to fewer pixels than this are turned upright instead.
const NARROWEST = 56
// A chart with this many pixels across an axis can spare a third line for its title.
const DEEP = 200

/**
 * A title that is wrapped if it is too long, and cut only if that is not enough.
 * @param {string} title
 * @param {string[]} peers The titles of the other axes on the page.
 * @param {"x" | "y"} axis
 * @param {Room} room
 * @returns {string}
 */
export function fittedTitle(title, peers, axis, {width, height, ends, font}) {
  const [length, depth] = axis === "x" ? [width, height] : [height, width]
  const middle = (ends[0] + ends[1]) / 2
  const fits = fitsIn(`12px ${font}`, 2 * Math.min(middle, length - middle) - 2)
  /** @param {string} text */
  const linesOf = (text) => (fits(text) ? [text] : wrapped(text, fits, depth < DEEP ? 2 : 3))
  return linesOf(shortened(title, peers, (text) => linesOf(text).every(fits))).join("\n")
}

/**
 * Lines that are filled word by word. The last has all that is left.
 * @param {string} text
 * @param {(text: string) => boolean} fits
 * @param {number} most
 * @returns {string[]}
 */
function wrapped(text, fits, most) {
  const [first, ...words] = text.split(" ")
  const lines = [first]
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`
    if (fits(longer) || lines.length === most) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  return lines
}

/**
 * Ticks whose words neither overlap nor crowd the plot out.
 * @param {Tick[]} ticks
 * @param {[number, number]} span The values at the axis's two ends.
 * @param {"x" | "y"} axis
 * @param {Room} room
 * @returns {{ticks: Tick[], upright: boolean}}
 */
export function fittedTicks(ticks, span, axis, {width, height, ends, font}) {
  const along = ends[1] - ends[0]
  const peers = ticks.map(([, words]) => words)
  const pixels = along / Math.abs(span[1] - span[0])
  const shown = spacedOut(ticks, LINE / pixels)
  const places = shown.map(([at]) => at)
  const gaps = places.slice(1).map((at, i) => (at - places[i]) * pixels)
  const between = Math.min(along, ...gaps) - 4
  const crowded = between < NARROWEST && !peers.every(fitsIn(`11px ${font}`, between))
  const upright = axis === "x" && crowded
  const across = upright ? Math.min(Math.max(0.3 * height, NARROWEST), 2 * NARROWEST) : between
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
