// Transaction signatures, RFC 8945. Times are milliseconds since the epoch.
export { type ReplyVerdict, type ReplyVerifier, signRequest } from './tsig/client.ts';
export {
  GSS_ALGORITHMS,
  type GssKey,
  type SigningKey,
  TSIG_ALGORITHMS,
  type TsigAlgorithm,
  type TsigKey,
  digestBytes,
  parseAlgorithm,
  secretBytesFor,
} from './tsig/keys.ts';
export { TsigError } from './tsig/record.ts';
export { type ReplySigner, type RequestVerdict, tkeyReplySigner, verifyRequest } from './tsig/server.ts';
