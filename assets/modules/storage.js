// The browser's stores, any of which may be full or turned off.

/**
 * Reads web storage, or writes it if given a value; null removes one.
 * @param {"localStorage" | "sessionStorage"} area
 * @param {string} key
 * @param {string | null} [value]
 * @returns {string | null} what it then holds, or null if it can't be used
 */
export function stored(area, key, value) {
  try {
    if (value === null) window[area].removeItem(key)
    else if (value !== undefined) window[area].setItem(key, value)
    return window[area].getItem(key)
  } catch {
    return null
  }
}

/**
 * @param {string} prefix
 * @returns {string[]} the keys in local storage that begin with it
 */
export function storedKeys(prefix) {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(prefix))
  } catch {
    return []
  }
}

/** Blobs by key, in IndexedDB. Where there is none, it is empty and takes nothing. */
export class Blobs {
  /** @type {IDBDatabase | null} */
  database = null

  async open() {
    this.database = await new Promise((resolve, reject) => {
      const opening = indexedDB.open("gamviz")
      opening.onupgradeneeded = () => opening.result.createObjectStore("files")
      opening.onsuccess = () => resolve(opening.result)
      opening.onerror = reject
    }).catch(() => null)
  }

  /** @returns {Promise<string[]>} */
  async keys() {
    const keys = await this.transact((files) => files.getAllKeys())
    return (keys ?? []).map(String)
  }

  /**
   * @param {string} key
   * @returns {Promise<Blob | undefined>}
   */
  get(key) {
    return this.transact((files) => files.get(key))
  }

  /**
   * @param {string} key
   * @param {Blob} blob
   * @returns {Promise<boolean>} whether it was stored
   */
  async put(key, blob) {
    return (await this.transact((files) => files.put(blob, key))) !== undefined
  }

  /** @param {string} key */
  async delete(key) {
    await this.transact((files) => files.delete(key))
  }

  /**
   * It is committed at once, so that it goes through even if the page is then left.
   * @template T
   * @param {(files: IDBObjectStore) => IDBRequest<T>} action
   * @returns {Promise<T | undefined>} undefined if it failed
   */
  transact(action) {
    return new Promise((resolve, reject) => {
      const transaction = this.database?.transaction("files", "readwrite")
      if (!transaction) return reject()
      const request = action(transaction.objectStore("files"))
      transaction.oncomplete = () => resolve(request.result)
      transaction.onabort = reject
      transaction.commit()
    }).catch(() => undefined)
  }
}
