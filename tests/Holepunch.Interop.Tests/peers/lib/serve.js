// Exposes async functions to JsPeer: one JSON line in, one JSON line out. Buffers go out as base64.
const readline = require('readline')

function buffersAsBase64(key, value) {
  const raw = this[key]
  return raw instanceof Uint8Array ? Buffer.from(raw).toString('base64') : value
}

exports.bytes = (base64) => (base64 == null ? null : Buffer.from(base64, 'base64'))

exports.serve = (methods) => {
  const reply = (message) => process.stdout.write(JSON.stringify(message, buffersAsBase64) + '\n')
  readline
    .createInterface({ input: process.stdin })
    .on('close', () => process.exit())
    .on('line', async (line) => {
      const call = JSON.parse(line)
      try {
        reply({ id: call.id, result: (await methods[call.method](call.arguments ?? {})) ?? null })
      } catch (error) {
        reply({ id: call.id, error: error.stack ?? String(error) })
      }
    })
}
