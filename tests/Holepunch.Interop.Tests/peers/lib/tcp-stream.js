// Puts a secret stream on a loopback TCP connection to the test.
const net = require('net')
const SecretStream = require('@hyperswarm/secret-stream')
const { bytes } = require('./serve')

exports.dial = ({ port, isInitiator, seed, pattern, remotePublicKey, handshake }) => {
  const socket = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true, noDelay: true })
  const stream = new SecretStream(isInitiator, socket, {
    keyPair: SecretStream.keyPair(bytes(seed)),
    remotePublicKey: bytes(remotePublicKey),
    pattern,
    handshake
  })
  let failure = null
  stream.on('error', (error) => (failure = error.message))
  const closed = new Promise((resolve) => stream.on('close', () => resolve(failure)))
  return { stream, closed }
}
