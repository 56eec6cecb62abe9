// What the host calls. Modules may replace any global, so the ones that matter are kept from before they run.
const { Buffer, Error, SyntaxError, String, TypeError, Uint8Array } = globalThis
const { parse, stringify } = JSON
const { apply } = Reflect

function locate(exports, name) {
  let owner
  let value = exports
  for (const part of name === '' ? [] : name.split('.')) {
    owner = value
    value = owner?.[part]
  }
  return { owner, value }
}

function plain(key, value) {
  if (this[key] instanceof Uint8Array) return natives.decode(this[key], 'base64')
  return typeof value === 'bigint' ? String(value) : value
}

function revive(key, value) {
  return typeof value?.$bytes === 'string' ? Buffer.from(value.$bytes, 'base64') : value
}

async function follow(promise, watch) {
  try {
    watch.value = await promise
    watch.state = 'fulfilled'
  } catch (error) {
    watch.value = error
    watch.state = 'rejected'
  }
}

async function runSoon(work, watch) {
  await undefined
  try {
    watch.value = work()
    watch.state = 'fulfilled'
  } catch (error) {
    watch.value = error
    watch.state = 'rejected'
  }
}

return {
  parse,
  buffer: (bytes) => new Buffer(bytes),
  toJson: (value) => stringify(value, plain) ?? 'null',
  fromJson: (text) => (text.includes('"$bytes"') ? parse(text, revive) : parse(text)),
  member: (exports, name) => locate(exports, name).value,
  apply: (callback, ...values) => callback(...values),

  call(exports, name, values) {
    const { owner, value } = locate(exports, name)
    if (typeof value !== 'function') throw new TypeError(`The module exports no function '${name}'.`)
    return apply(value, owner, values)
  },

  runScript(body, require, module) {
    module.require = require
    apply(body, module.exports, [require, module, module.exports, module.filename, module.dirname])
  },

  watch(promise) {
    const watch = { state: undefined, value: undefined }
    follow(promise, watch)
    return watch
  },

  job(work) {
    const watch = { state: undefined, value: undefined }
    runSoon(work, watch)
    return watch
  },

  error(code, message) {
    const error = code === 'SYNTAX_ERROR' ? new SyntaxError(message) : new Error(message)
    return Object.defineProperty(error, 'code', { value: code, enumerable: true, writable: true })
  },

  describe(error) {
    try {
      const frame = String(error?.stack ?? '').split('\n').find((line) => /^\s*at /.test(line) && !line.includes('runtime:'))
      const place = /([^\s(]+:\d+):\d+\)?\s*$/.exec(frame ?? '')
      return place ? `${String(error)} (at ${place[1]})` : String(error)
    } catch {
      return 'The code threw something that cannot be shown.'
    }
  }
}
