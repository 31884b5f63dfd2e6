import { quote } from "../base/errors.ts";
import { badRequest } from "./refusal.ts";

export function textParameter(query: URLSearchParams, name: string): string | undefined {
  const values = query.getAll(name);
  if (values.length > 1) throw badRequest(`${name} was given ${values.length} times; give it once`);
  return values[0];
}

export function wholeParameter(
  query: URLSearchParams,
  name: string,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number | undefined {
  const text = textParameter(query, name);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (/^\d+$/.test(text) && value >= min && value <= max) return value;
  const bounds = max < Number.MAX_SAFE_INTEGER ? `from ${min} to ${max}` : `from ${min}`;
  throw badRequest(`${name} must be a whole number ${bounds}, not ${quote(text)}`);
}

export function numberParameter(query: URLSearchParams, name: string): number | undefined {
  const text = textParameter(query, name);
  if (text === undefined) return undefined;
  if (/^\d+(\.\d*)?$/.test(text)) return Number(text);
  throw badRequest(`${name} must be a number, not ${quote(text)}`);
}
