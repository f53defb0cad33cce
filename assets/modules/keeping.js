// Keeps a tab's work in this browser, as gamviz/ui/keeping/record.py describes it.
//
// The record is in session storage, which belongs to the tab. The parcels are in IndexedDB, which
// all tabs share, so each page takes a lease on its own. A parcel with no lease is deleted.

import {Blobs, stored, storedKeys} from "./storage.js"

const MINUTE = 60_000
// A page that has not said goodbye may only be asleep, so its lease lasts longer.
const LEASE_WHEN_OPEN = 24 * 60 * MINUTE
const LEASE_WHEN_CLOSED = 10 * MINUTE
// A write of fewer bytes than this goes through even if the page is left meanwhile.
const QUICK_WRITE = 1 << 20
const WORK = "gamviz work"
const LEASE = "gamviz lease "

/**
 * @typedef {{record: unknown, keys: string[], parcels: Record<string, string>, precious: boolean}} News
 * @typedef {{keys: string[], until: number, closed: boolean}} Lease
 */

export class Keeper {
  id = randomKey()
  blobs = new Blobs()
  /** @type {Map<string, Blob>} */
  parcels = new Map()
  /** @type {Map<string, "writing" | "written" | "failed">} */
  writes = new Map()
  /** @type {string[]} the parcels that the record needs */
  keys = []
  recorded = true
  /** Whether there is more to lose than the address holds. */
  precious = false

  /** What the page before this one, in the same tab, left. Its parcels come as one file. */
  async recall() {
    const work = JSON.parse(stored("sessionStorage", WORK) ?? "null")
    if (work) this.write(work.record, work.keys)
    // A tab that was duplicated has the record of a page that is still open.
    if (work && leaseAt(LEASE + work.page)?.closed) stored("localStorage", LEASE + work.page, null)
    addEventListener("pagehide", () => this.lease(true))
    setInterval(() => this.sweep(), MINUTE)
    await this.blobs.open()
    for (const key of this.keys) {
      const blob = await this.blobs.get(key)
      if (!blob) continue
      this.parcels.set(key, blob)
      this.writes.set(key, "written")
    }
    this.sweep()
    if (!work) return null
    const sizes = [...this.parcels].map(([key, blob]) => [key, blob.size])
    const file = new File([...this.parcels.values()], "your earlier work")
    return {kept: {record: work.record, sizes}, file}
  }

  /**
   * Names a file that is about to be uploaded. The server asks for it to be kept by that name.
   * @param {File} file
   */
  label(file) {
    const key = randomKey()
    this.parcels.set(key, file)
    return key
  }

  /** @param {News} news */
  keep({record, keys, parcels, precious}) {
    const dropped = this.keys.filter((key) => !keys.includes(key))
    for (const key of dropped) {
      this.parcels.delete(key)
      this.writes.delete(key)
    }
    for (const [key, text] of Object.entries(parcels)) {
      this.parcels.set(key, new Blob([Uint8Array.from(atob(text), (x) => x.charCodeAt(0))]))
    }
    this.precious = precious
    this.write(record, keys)
    this.store()
    if (dropped.length) this.sweep()
  }

  /** Whether leaving the page now would lose something. */
  get atRisk() {
    /** @param {string} key */
    const safe = (key) => {
      const state = this.writes.get(key)
      const small = (this.parcels.get(key)?.size ?? 0) < QUICK_WRITE
      return state === "written" || (state === "writing" && small)
    }
    return this.precious && !(this.recorded && this.keys.every(safe))
  }

  /**
   * @param {unknown} record
   * @param {string[]} keys
   */
  write(record, keys) {
    const text = JSON.stringify({page: this.id, record, keys})
    this.keys = keys
    this.lease(false)
    this.recorded = stored("sessionStorage", WORK, text) === text
  }

  /** @param {boolean} closed */
  lease(closed) {
    const until = Date.now() + (closed ? LEASE_WHEN_CLOSED : LEASE_WHEN_OPEN)
    stored("localStorage", LEASE + this.id, JSON.stringify({keys: this.keys, until, closed}))
  }

  store() {
    for (const key of this.keys) {
      const blob = this.parcels.get(key)
      if (!blob || this.writes.has(key)) continue
      this.writes.set(key, "writing")
      this.blobs.put(key, blob).then((done) => this.writes.set(key, done ? "written" : "failed"))
    }
  }

  /** Deletes what no page has a lease on, and puts back whatever of this page's has gone. */
  async sweep() {
    this.lease(false)
    const written = this.keys.filter((key) => this.writes.get(key) === "written")
    const present = await this.blobs.keys()
    const leased = new Set(this.keys)
    for (const name of storedKeys(LEASE)) {
      const lease = leaseAt(name)
      if (lease && lease.until > Date.now()) for (const key of lease.keys) leased.add(key)
      else stored("localStorage", name, null)
    }
    for (const key of present) if (!leased.has(key)) this.blobs.delete(key)
    for (const key of written) if (!present.includes(key)) this.writes.delete(key)
    this.store()
  }
}

/**
 * @param {string} name
 * @returns {Lease | null}
 */
function leaseAt(name) {
  return JSON.parse(stored("localStorage", name) ?? "null")
}

function randomKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-")
}
