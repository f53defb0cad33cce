// Keeps the address in step with the page. Each of the app's tabs is a step for Back and Forward.

// Browsers refuse an address that changes as often as a slider moves.
const SETTLING_MILLISECONDS = 100

export class Address {
  url = location.href
  /** @type {string | null} the tab or lesson on show, as a query */
  place = null
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  timer
  /** How many of the user's moves through the history the server has yet to follow. */
  moves = 0

  /** @param {(place: string, done: () => void) => void} go asks the server for a place */
  constructor(go) {
    addEventListener("popstate", ({state}) => {
      clearTimeout(this.timer)
      this.moves += 1
      this.place = state?.place ?? ""
      go(this.place ?? "", () => {
        this.moves -= 1
        this.settle()
      })
    })
  }

  /**
   * @param {string} query
   * @param {string} place
   */
  show(query, place) {
    const url = new URL(query || location.pathname, location.href).href
    if (!this.moves && this.place !== null && place !== this.place) {
      history.replaceState({place: this.place}, "", this.url)
      history.pushState({place}, "", url)
    }
    this.url = url
    if (!this.moves) this.place = place
    this.settle()
  }

  settle() {
    clearTimeout(this.timer)
    const replace = () => history.replaceState({place: this.place}, "", this.url)
    if (!this.moves) this.timer = setTimeout(replace, SETTLING_MILLISECONDS)
  }
}

/** Whether the user asked for this same page again, and did not follow a link to it. */
export function wasReloaded() {
  const [arrival] = performance.getEntriesByType("navigation")
  return arrival instanceof PerformanceNavigationTiming && arrival.type !== "navigate"
}
