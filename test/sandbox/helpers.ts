import express from 'express';
import { startHost } from '../../sandbox/kit/index.js';

export const CALLBACK = 'http://127.0.0.1:1/callback';
export const PDF = Buffer.from('%PDF-1.4\n<</Type /Page>> <</Type /Page>>\n%%EOF');

export const basic = ({ id, secret }) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

export async function call(url, { json, form, headers = {}, ...init } = {}) {
  const body = json ? JSON.stringify(json) : form ? new URLSearchParams(form) : init.body;
  const reply = await fetch(url, {
    method: body ? 'POST' : 'GET',
    redirect: 'manual',
    ...init,
    headers: json ? { 'content-type': 'application/json', ...headers } : headers,
    body,
  });
  const isJson = reply.headers.get('content-type')?.includes('json');
  const parsed = await (isJson ? reply.json() : reply.text());
  return { status: reply.status, headers: reply.headers, body: parsed };
}

export function authorizeUrl(endpoint, client, params = {}) {
  const query = { response_type: 'code', client_id: client.id, redirect_uri: CALLBACK, ...params };
  return `${endpoint}?${new URLSearchParams(query).toString()}`;
}

export const callbackParams = (url) => Object.fromEntries(new URL(url).searchParams);

/** A server that keeps what is posted to it. */
export async function startReceiver() {
  const host = await startHost();
  const received = [];
  host.routes.post('/hook', express.raw({ type: () => true, limit: '5mb' }), (req, res) => {
    received.push({ url: req.url, headers: req.headers, body: req.body });
    res.end();
  });
  return { url: `${host.origin}/hook`, received, close: host.close };
}
