// Cuts a label to fit, keeping whatever tells it from the labels around it.

const GAP = "…"
const WORD = /[\p{L}\p{N}\p{M}]/u
// How many letters of a word are kept on each side of a letter that matters.
const REACH = 8

/**
 * The longest form of a label that fits, and that could stand for none of its peers.
 * Where there is no room for such a form, it ends with its number among them.
 * @param {string} label
 * @param {string[]} peers The labels that it is seen with. It may be among them.
 * @param {(text: string) => boolean} fits
 * @returns {string}
 */
export function shortened(label, peers, fits) {
  if (fits(label)) return label
  const letters = [...label]
  const rivals = peers.filter((peer) => peer !== label)
  const telling = tellingPlaces(letters, rivals)
  const order = [...new Set([...telling, ...restOfWords(letters, telling), ...letters.keys()])]
  /** @param {number} count */
  const keeping = (count) => piecesOf(letters, new Set(order.slice(0, count)))
  /** @param {string} ending */
  const longest = (ending) => {
    return keeping(greatest(order.length, (count) => fits(keeping(count).join(GAP) + ending)))
  }
  const pieces = longest("")
  if (!rivals.some((rival) => couldBe(pieces, rival))) return pieces.join(GAP)
  const number = `#${[...new Set([...peers, label])].indexOf(label) + 1}`
  return longest(number).join(GAP) + number
}

/**
 * The places of the letters that rule out every rival, beginning with the most alike.
 * @param {string[]} letters
 * @param {string[]} rivals
 * @returns {number[]}
 */
function tellingPlaces(letters, rivals) {
  const partings = rivals.map((text) => ({text, place: firstDifference(letters, [...text])}))
  partings.sort((a, b) => b.place - a.place)
  /** @type {Set<number>} */
  const kept = new Set()
  let pieces = piecesOf(letters, kept)
  for (const {text, place} of partings) {
    if (!couldBe(pieces, text)) continue
    const from = place + 0.25 // so that of two letters as near, the later comes first
    const outwards = [...letters.keys()].sort((a, b) => Math.abs(a - from) - Math.abs(b - from))
    for (const next of outwards) {
      pieces = piecesOf(letters, kept.add(next))
      if (!couldBe(pieces, text)) break
    }
  }
  return [...kept]
}

/**
 * @param {string[]} letters
 * @param {string[]} others
 */
function firstDifference(letters, others) {
  const place = letters.findIndex((letter, i) => letter !== others[i])
  return place < 0 ? letters.length : place
}

/**
 * The places of the other letters in the words at these places, the nearest first.
 * @param {string[]} letters
 * @param {number[]} places
 * @returns {number[]}
 */
function restOfWords(letters, places) {
  const found = []
  for (let distance = 1; distance <= REACH; distance++) {
    for (const place of places) {
      for (const other of [place + distance, place - distance]) {
        const between = letters.slice(
          Math.max(Math.min(place, other), 0),
          Math.max(place, other) + 1,
        )
        if (letters[other] && between.every((letter) => WORD.test(letter))) found.push(other)
      }
    }
  }
  return found
}

/**
 * The runs of kept letters. The first or the last is empty where that end is cut off.
 * @param {string[]} letters
 * @param {Set<number>} kept
 * @returns {string[]}
 */
function piecesOf(letters, kept) {
  const pieces = [""]
  let inGap = false
  letters.forEach((letter, place) => {
    const alone = (place === 0 || kept.has(place - 1)) && kept.has(place + 1)
    const shown = kept.has(place) || alone // one letter takes no more room than the gap would
    if (shown) pieces[pieces.length - 1] += letter
    else if (!inGap) pieces.push("")
    inGap = !shown
  })
  return pieces
}

/**
 * Whether some way of filling the gaps between the pieces would give this text.
 * @param {string[]} pieces
 * @param {string} text
 */
function couldBe(pieces, text) {
  if (pieces.length === 1) return text === pieces[0]
  if (!text.startsWith(pieces[0])) return false
  let end = pieces[0].length
  for (const piece of pieces.slice(1, -1)) {
    const start = text.indexOf(piece, end)
    if (start < 0) return false
    end = start + piece.length
  }
  return text.slice(end).endsWith(pieces[pieces.length - 1])
}

/**
 * The largest count up to `most` that passes, by bisection; or 0.
 * @param {number} most
 * @param {(count: number) => boolean} passes
 */
function greatest(most, passes) {
  let [low, high] = [0, most]
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if (passes(middle)) low = middle
    else high = middle - 1
  }
  return low
}

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
)

/**
 * A test for `shortened`.
 * @param {string} font As in CSS.
 * @param {number} room In pixels.
 * @returns {(text: string) => boolean}
 */
export function fitsIn(font, room) {
  return (text) => {
    ruler.font = font
    return ruler.measureText(text).width <= room
  }
}
