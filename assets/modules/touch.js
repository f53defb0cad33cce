// Lets a finger scroll the page over a chart. Only a stroke that sets off sideways is the chart's.

// Pixels. By then the browser has decided whether to scroll, and it keeps to that.
const DECIDED = 16

/**
 * Until then the chart hears of no movement, or it would zoom to a box as the scrolling began.
 * An enlarged chart has nothing behind it to scroll, so takes every stroke.
 * @param {HTMLElement} stage Its other listeners must be added after these.
 */
export function holdBackScrolls(stage) {
  /** @type {number | null} */
  let start = null
  /** @param {PointerEvent} event */
  const pressed = ({pointerType, clientX}) => {
    start = pointerType === "touch" && !stage.closest(".enlarged") ? clientX : null
  }
  /** @param {PointerEvent} event */
  const moved = (event) => {
    if (start === null || event.pointerType !== "touch") return
    if (Math.abs(event.clientX - start) < DECIDED) event.stopImmediatePropagation()
    else start = null
  }
  stage.addEventListener("pointerdown", pressed, true)
  stage.addEventListener("pointermove", moved, true)
}
