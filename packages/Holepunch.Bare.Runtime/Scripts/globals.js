const { Buffer } = globalThis
const [platform, arch] = natives.host.split('-')

function show(value) {
  if (value instanceof Error) return String(value)
  if (value instanceof Uint8Array) return `<Buffer ${natives.decode(value, 'hex')}>`
  if (typeof value !== 'object' || value === null) return String(value)
  try {
    return JSON.stringify(value, (key, member) => (typeof member === 'bigint' ? `${member}n` : member))
  } catch {
    return Object.prototype.toString.call(value)
  }
}

globalThis.console = {}
for (const method of ['log', 'info', 'debug', 'warn', 'error']) {
  console[method] = (...values) => natives.print(method, values.map(show).join(' '))
}

globalThis.global = globalThis
globalThis.Bare = { platform, arch, simulator: natives.host.endsWith('-simulator') }
globalThis.queueMicrotask = (callback) => void Promise.resolve().then(() => callback())

// The engine notices an allocation only once it is made, and these fill a gigabyte in one step.
for (const name of ['repeat', 'padStart', 'padEnd']) {
  const original = String.prototype[name]
  const { apply } = Reflect
  String.prototype[name] = function (amount, filler) {
    const text = this === null || this === undefined ? this : `${this}`
    const count = +amount
    if (count < 2 ** 53) natives.reserve(2 * count * (name === 'repeat' ? text?.length : 1))
    return apply(original, text, [count, filler])
  }
}

// A second realm would come without those guards.
delete globalThis.ShadowRealm
