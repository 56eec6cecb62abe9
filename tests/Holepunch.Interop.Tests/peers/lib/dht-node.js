// Starts a JavaScript DHT node that can never turn to the public network.
const DHT = require('hyperdht')
const relay = require('blind-relay')

const ignoreErrors = (emitter) => emitter.on('error', () => {})

// A node that skips the firewall probe believes that it is firewalled, and so punches holes even on loopback.
exports.startNode = async ({ bootstrap, firewalled = false, host = '127.0.0.1', ...options }) => {
  if (!Array.isArray(bootstrap)) throw new Error('A bootstrap list is required')
  const node = new DHT({ ephemeral: true, quickFirewall: !firewalled, ...options, bootstrap, host })
  await node.fullyBootstrapped()
  return node
}

exports.createRelay = (node) => {
  const service = new relay.Server({ createStream: (options) => node.createRawStream({ ...options, framed: true }) })
  return node.createServer((stream) => ignoreErrors(service.accept(ignoreErrors(stream), { id: stream.remotePublicKey })))
}

exports.echo = (stream) => ignoreErrors(stream).pipe(stream)

// Sends a message and resolves with the answer.
exports.ask = (stream, text) =>
  new Promise((resolve, reject) => {
    stream.once('data', (answer) => resolve(answer.toString()))
    stream.on('error', (error) => reject(new Error(error.code ?? error.message)))
    stream.write(text)
  })
