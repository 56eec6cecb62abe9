const aliases = { 'utf-8': 'utf8', binary: 'latin1', ucs2: 'utf16le', 'ucs-2': 'utf16le', 'utf-16le': 'utf16le' }
const encodings = ['utf8', 'hex', 'base64', 'base64url', 'ascii', 'latin1', 'utf16le']
const bytes = Uint8Array.prototype

function canonical(name) {
  const lower = String(name ?? 'utf8').toLowerCase()
  return aliases[lower] ?? lower
}

function known(name) {
  if (!encodings.includes(canonical(name))) throw new TypeError(`Unknown encoding: ${name}`)
  return canonical(name)
}

function view(array) {
  return new DataView(array.buffer, array.byteOffset, array.byteLength)
}

function search(haystack, needle, from, encoding, step) {
  if (typeof from === 'string') [from, encoding] = [undefined, from]
  if (typeof needle === 'number') needle = [needle & 255]
  if (typeof needle === 'string') needle = Buffer.from(needle, encoding)
  const last = haystack.length - needle.length
  from = from === undefined ? (step > 0 ? 0 : last) : from < 0 ? from + haystack.length : from
  for (let at = step > 0 ? Math.max(from, 0) : Math.min(from, last); at >= 0 && at <= last; at += step) {
    if (needle.every((byte, i) => haystack[at + i] === byte)) return at
  }
  return -1
}

class Buffer extends Uint8Array {
  static isBuffer(value) {
    return value instanceof Buffer
  }

  static isEncoding(name) {
    return typeof name === 'string' && encodings.includes(canonical(name))
  }

  static alloc(size, fill, encoding) {
    natives.reserve(size)
    return fill === undefined ? new Buffer(size) : new Buffer(size).fill(fill, encoding)
  }

  static allocUnsafe(size) {
    return Buffer.alloc(size)
  }

  static allocUnsafeSlow(size) {
    return Buffer.alloc(size)
  }

  static from(value, encodingOrOffset, length) {
    if (typeof value === 'string') return new Buffer(natives.encode(value, known(encodingOrOffset)))
    if (typeof value !== 'object' || value === null) throw new TypeError('A Buffer is made from a string, an array or bytes.')
    return new Buffer(value.type === 'Buffer' ? value.data : value, encodingOrOffset, length)
  }

  static byteLength(value, encoding) {
    return (typeof value === 'string' ? natives.encode(value, known(encoding)) : value).byteLength
  }

  static compare(left, right) {
    for (let i = 0; i < left.length && i < right.length; i++) {
      if (left[i] !== right[i]) return Math.sign(left[i] - right[i])
    }
    return Math.sign(left.length - right.length)
  }

  static concat(parts, length = parts.reduce((sum, part) => sum + part.length, 0)) {
    const whole = Buffer.alloc(length)
    parts.reduce((at, part) => at + Buffer.prototype.copy.call(part, whole, at), 0)
    return whole
  }

  compare(other) {
    return Buffer.compare(this, other)
  }

  equals(other) {
    return this.length === other.length && Buffer.compare(this, other) === 0
  }

  copy(target, at = 0, start = 0, end = this.length) {
    const part = this.subarray(start, end).subarray(0, Math.max(0, target.length - at))
    if (part.length > 0) target.set(part, at)
    return part.length
  }

  fill(value, ...rest) {
    const encoding = rest.find((argument) => typeof argument === 'string')
    const [start, end] = rest.filter((argument) => typeof argument !== 'string')
    const pattern = typeof value === 'string' ? Buffer.from(value, encoding) : value
    if (!(pattern?.length > 0)) return bytes.fill.call(this, typeof pattern === 'object' ? 0 : pattern, start, end)
    this.subarray(start, end).forEach((_, i, part) => (part[i] = pattern[i % pattern.length]))
    return this
  }

  write(text, ...rest) {
    const encoding = known(rest.find((argument) => typeof argument === 'string'))
    const [at = 0, room = Infinity] = rest.filter((argument) => typeof argument !== 'string')
    const encoded = Buffer.from(text, encoding)
    let length = Math.min(encoded.length, room, this.length - at)
    // No character is cut in two.
    while (encoding === 'utf8' && length > 0 && encoded[length] >> 6 === 2) length--
    return encoded.copy(this, at, 0, encoding === 'utf16le' ? length & ~1 : length)
  }

  indexOf(value, from, encoding) {
    return search(this, value, from, encoding, 1)
  }

  lastIndexOf(value, from, encoding) {
    return search(this, value, from, encoding, -1)
  }

  includes(value, from, encoding) {
    return this.indexOf(value, from, encoding) >= 0
  }

  slice(start, end) {
    return this.subarray(start, end)
  }

  toString(encoding, start = 0, end = this.length) {
    return natives.decode(this.subarray(Math.max(start, 0), Math.max(end, 0)), known(encoding))
  }

  toJSON() {
    return { type: 'Buffer', data: [...this] }
  }
}

for (const size of [2, 4, 8]) {
  Buffer.prototype[`swap${size * 8}`] = function () {
    if (this.length % size !== 0) throw new RangeError(`The length must be a multiple of ${size}.`)
    for (let at = 0; at < this.length; at += size) this.subarray(at, at + size).reverse()
    return this
  }
}

const floats = { Float: 'Float32', Double: 'Float64' }
for (const type of ['Int8', 'Uint8', 'Int16', 'Uint16', 'Int32', 'Uint32', 'BigInt64', 'BigUint64', 'Float', 'Double']) {
  const stored = floats[type] ?? type
  const size = Number(/\d+/.exec(stored)[0]) / 8
  for (const order of size === 1 ? [''] : ['LE', 'BE']) {
    for (const name of [type + order, type.replace('Uint', 'UInt') + order]) {
      Buffer.prototype[`read${name}`] = function (at = 0) {
        return view(this)[`get${stored}`](at, order === 'LE')
      }
      Buffer.prototype[`write${name}`] = function (value, at = 0) {
        view(this)[`set${stored}`](at, value, order === 'LE')
        return at + size
      }
    }
  }
}

globalThis.Buffer = Buffer
