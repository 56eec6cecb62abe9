// Uses real packages and Buffer. Node and our runtime must export the same results.
const b4a = require('b4a')
const c = require('compact-encoding')
const flat = require('flat-tree')
const z32 = require('z32')

const message = c.array(c.any)
const value = [1, -70000, 2.5, 'héllo 😀', true, null, { nested: [2 ** 40] }]
const encoded = c.encode(message, value)
const numbers = Buffer.alloc(16, 'ab')
numbers.writeUInt16BE(513, numbers.writeBigInt64LE(-2n))
numbers.writeFloatLE(1.5, 10)
const text = Buffer.from('héllo wörld 😀')

module.exports = {
  compact: [b4a.toString(encoded, 'hex'), c.decode(message, encoded), c.encode(c.biguint, 2n ** 70n).toString('base64')],
  z32: [z32.encode(encoded), z32.decode(z32.encode('round trip')).toString()],
  flat: [flat.fullRoots(1000), flat.parent(77)],
  numbers: [numbers.toString('hex'), numbers.readInt32LE(), numbers.readUint8(9), numbers.readDoubleBE(8), numbers.swap32().toJSON()],
  encodings: ['utf8', 'hex', 'base64', 'base64url', 'latin1', 'ascii', 'utf16le'].map((name) => Buffer.from(text.toString(name), name).toString('hex')),
  lenient: [Buffer.from('abcx12', 'hex').length, Buffer.from('QU JD\nRA', 'base64').toString(), Buffer.from([0xff, 65]).toString()],
  search: [text.indexOf('l'), text.lastIndexOf('l'), text.indexOf('ö', -9), text.includes(0), text.slice(1, 3).toString(), Buffer.byteLength('é')],
  guarded: [[].push.name, [].push.length, [].values === [][Symbol.iterator], 'ab'.padEnd(5, '-').repeat(2), JSON.parse('{"a":[1,2],"b":3}', (key, v) => (v === 3 ? undefined : v === 2 ? key : v))],
  joined: [Buffer.concat([text, text], 20).toString('hex'), Buffer.alloc(2).write('aé'), text.compare(numbers), text.equals(Buffer.from(text))]
}
