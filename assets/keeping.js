// Keeps a tab's uploaded file and its model in this browser, so that a reload can send them again.
// The server keeps nothing of a closed page, so there is nothing there for another user to reach.

// A file whose tab has been gone this long is deleted by the next gamviz page to open.
const ABANDONED_MILLISECONDS = 10 * 60 * 1000

class Keeper {
  constructor() {
    this.sent = new Map()
    this.record = JSON.parse(stored("sessionStorage", "gamviz") ?? "null")
    this.touch()
    setInterval(() => this.touch(), 60000)
    addEventListener("pagehide", () => this.touch())
    this.sweep()
  }

  touch() {
    if (this.record) stored("localStorage", `gamviz ${this.record.file}`, Date.now())
  }

  // Resolves to undefined where the browser has no storage to offer, as in some private windows.
  files(action) {
    return new Promise((resolve, reject) => {
      const opening = Object.assign(indexedDB.open("gamviz"), {onerror: reject})
      opening.onupgradeneeded = () => opening.result.createObjectStore("files")
      opening.onsuccess = () => {
        const transaction = opening.result.transaction("files", "readwrite")
        const request = action(transaction.objectStore("files"))
        Object.assign(transaction, {oncomplete: () => resolve(request.result), onabort: reject})
      }
    }).catch(() => undefined)
  }

  async sweep() {
    for (const key of (await this.files((files) => files.getAllKeys())) ?? []) {
      if (!(Date.now() - stored("localStorage", `gamviz ${key}`) < ABANDONED_MILLISECONDS)) this.forget(key)
    }
  }

  forget(key) {
    this.files((files) => files.delete(key))
    localStorage.removeItem(`gamviz ${key}`)
  }

  // Names a file that is about to be uploaded. The server asks for it to be kept by that name.
  label(file) {
    const key = crypto.getRandomValues(new Uint32Array(4)).join("-")
    this.sent.set(key, file)
    return key
  }

  keep(record) {
    const [old, file] = [this.record?.file, this.sent.get(record.file)]
    this.record = record
    this.touch()
    stored("sessionStorage", "gamviz", JSON.stringify(record))
    if (old !== record.file && file) this.files((files) => files.put(file, record.file))
  }

  async restore() {
    const file = this.record && (await this.files((files) => files.get(this.record.file)))
    if (file) this.sent.set(this.record.file, file)
    return file
  }
}

// Reads or writes web storage, which throws where it is full or turned off.
function stored(area, key, value) {
  try {
    return value === undefined ? window[area].getItem(key) : window[area].setItem(key, value)
  } catch {
    return null
  }
}
