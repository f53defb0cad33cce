// The keyboard's focus, kept through changes to the page; and the shortcuts.

const CONTROLS = ":is(button, select, input, textarea)[data-id]"

export class Focus {
  /** @type {string[]} where it was when the dialog that is open came up */
  beforeDialog = []

  /** @param {HTMLElement} body */
  constructor(body) {
    this.body = body
  }

  /**
   * If the change takes the focus away, it goes to the same control, or else to the next one.
   * @param {() => void} change
   */
  through(change) {
    const hadDialog = this.hasDialog()
    const wanted = this.fallbacks()
    change()
    if (!hadDialog && this.hasDialog()) {
      this.beforeDialog = wanted
      if (!this.body.querySelector("[role=dialog] [autofocus]")) {
        this.controls().at(-1)?.focus()
      }
    } else if (hadDialog && !this.hasDialog()) this.moveTo(this.beforeDialog)
    else if (wanted.length && !this.controls().some((x) => x === this.active())) this.moveTo(wanted)
  }

  hasDialog() {
    return this.body.querySelector("[role=dialog]") !== null
  }

  active() {
    const root = this.body.getRootNode()
    return root instanceof ShadowRoot ? root.activeElement : document.activeElement
  }

  /** @returns {HTMLElement[]} those that can be used, in the page's order */
  controls() {
    const all = [...this.body.querySelectorAll(CONTROLS)].filter((x) => x instanceof HTMLElement)
    return all.filter((x) => !x.matches(":disabled") && !x.closest("[inert]"))
  }

  /** The ids of the control that has the focus, those after it, and then those before it. */
  fallbacks() {
    const active = this.active()
    if (!(active instanceof HTMLElement && active.matches(CONTROLS))) return []
    const controls = this.controls()
    const at = controls.indexOf(active)
    const nearestFirst = at < 0 ? [] : [...controls.slice(at), ...controls.slice(0, at).reverse()]
    return nearestFirst.map((control) => control.dataset.id ?? "")
  }

  /** @param {string[]} ids */
  moveTo(ids) {
    const controls = new Map(this.controls().map((control) => [control.dataset.id, control]))
    for (const id of ids) {
      const control = controls.get(id)
      control?.focus()
      if (control && control === this.active()) return
    }
  }
}

/**
 * Ctrl+Z or ⌘Z, and with Shift or as Ctrl+Y. A box that is being typed in keeps its own undo.
 * @param {EventTarget} scope
 * @param {HTMLElement} body
 * @param {(id: string) => void} press
 */
export function listenForUndo(scope, body, press) {
  scope.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent && (event.ctrlKey || event.metaKey)) || event.altKey)
      return
    const key = event.key.toLowerCase()
    if (key !== "z" && !(key === "y" && event.ctrlKey)) return
    const [target] = event.composedPath()
    const typed = target instanceof HTMLInputElement && target.type !== "range"
    if (target instanceof HTMLTextAreaElement || (typed && Reflect.get(target, "editing"))) return
    const name = key === "y" || event.shiftKey ? "redo" : "undo"
    const button = body.querySelector(`[data-shortcut=${name}]`)
    if (!(button instanceof HTMLElement) || button.closest("[inert]")) return
    event.preventDefault()
    event.stopPropagation()
    press(button.dataset.id ?? "")
  })
}
