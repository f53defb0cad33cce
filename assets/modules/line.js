// Says so when the server does not answer, and reloads the page when a lost server is back.

const PATIENCE_SECONDS = 8
const RETRY_MILLISECONDS = 1500

export class Line {
  banner = document.createElement("div")
  words = document.createElement("span")
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  timer
  isLost = false

  /**
   * @param {HTMLElement} body the page, after which the banner goes
   * @param {boolean} embedded in a notebook, where a reload is not ours to make
   * @param {() => boolean} atRisk whether a reload would lose something
   */
  constructor(body, embedded, atRisk) {
    this.body = body
    this.embedded = embedded
    this.atRisk = atRisk
    const reload = document.createElement("button")
    reload.textContent = "Reload"
    reload.onclick = () => location.reload()
    Object.assign(this.banner, {className: "line", role: "alert", hidden: true})
    this.banner.append(this.words, embedded ? "" : reload)
    body.after(this.banner)
    if (embedded) return
    addEventListener("beforeunload", (event) => atRisk() && event.preventDefault())
  }

  sent() {
    const silence = `The server has not answered for ${PATIENCE_SECONDS} seconds. It may be busy.`
    this.timer = setTimeout(() => this.say(silence), 1000 * PATIENCE_SECONDS)
  }

  /** @param {string} [failure] why the server could not draw the page */
  answered(failure) {
    clearTimeout(this.timer)
    if (failure) this.say(failure)
    else this.banner.hidden = !this.isLost
  }

  async lost() {
    if (this.isLost) return
    clearTimeout(this.timer)
    this.say("The connection to the server was lost. Waiting for it to come back…")
    this.isLost = true
    this.body.inert = true
    if (this.embedded) return
    do await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS))
    while (document.hidden || !(await serverIsUp()))
    if (!this.atRisk()) return location.reload()
    this.words.textContent = `The server is back. ${this.prospect()}`
  }

  /** @param {string} news */
  say(news) {
    if (this.isLost) return
    this.words.textContent = `${news} ${this.prospect()}`
    this.banner.hidden = false
  }

  prospect() {
    if (this.embedded) return ""
    if (this.atRisk())
      return "This browser could not keep all of your work, so a reload loses some."
    return "Your work is kept in this browser, and a reload restores it."
  }
}

/** It asks for one of the page's scripts, as asking for the page would start a session. */
async function serverIsUp() {
  const own = [...document.scripts].find(({src}) => src.startsWith(location.origin))
  try {
    const request = {method: own ? "HEAD" : "GET", signal: AbortSignal.timeout(5000)}
    return (await fetch(own?.src ?? location.href, {...request, cache: "no-store"})).ok
  } catch {
    return false
  }
}
