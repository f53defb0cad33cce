// Keeps the page still while a button is being pressed. A browser gives no click if the button
// moves or is replaced before it is let go, as a reply to the user's last edit could make it.

const CLICKED = "button, summary, [type=checkbox], label:has([type=checkbox])"
// A finger's click comes a little after it lifts, and a disabled button's never does.
const CLICK_MILLISECONDS = 300
const LONGEST_MILLISECONDS = 5000

export class Press {
  /** @type {Promise<void> | null} */
  current = null

  /** @param {HTMLElement} root */
  constructor(root) {
    root.addEventListener("pointerdown", (event) => this.begin(event), true)
  }

  /** @param {PointerEvent} event */
  async begin({button, target}) {
    if (button !== 0 || !(target instanceof Element && target.closest(CLICKED))) return
    const press = endOfPress()
    this.current = press
    await press
    if (this.current === press) this.current = null
  }

  /** Waits until nothing is being pressed, and any click has been handled. */
  async over() {
    while (this.current) await this.current
  }
}

async function endOfPress() {
  const listening = new AbortController()
  const options = {capture: true, signal: listening.signal}
  await new Promise((end) => {
    setTimeout(end, LONGEST_MILLISECONDS)
    addEventListener("pointerup", () => setTimeout(end, CLICK_MILLISECONDS), options)
    for (const type of ["click", "pointercancel"]) {
      addEventListener(type, () => setTimeout(end), options)
    }
  })
  listening.abort()
}
