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
