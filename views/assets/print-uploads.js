// Sends files one at a time, in the order given, each with a row that shows how it is going.

const FAILED = 'The upload failed. Check your connection, and add the file again.';
const IN_THE_WAY = 'Nothing has printed yet. Unlock this PDF with its password, or remove it.';
const list = document.getElementById('uploads');
const input = document.getElementById('file');
let turn = Promise.resolve();

/** `onStored` gets each new document's id. The next file waits for it. */
export function upload(files, onStored) {
  for (const file of files) addRow(file, onStored);
}

/** Waits for the files on their way. Returns false if one of them did not get there. */
export async function uploadsSucceed() {
  for (const row of list.querySelectorAll('[data-state="refused"]')) row.remove();
  for (let awaited; awaited !== turn;) await (awaited = turn);
  const locked = list.querySelector('[data-state="locked"]');
  if (locked) {
    locked.querySelector('.error').textContent = IN_THE_WAY;
    locked.querySelector('input').focus();
  }
  return list.childElementCount === 0;
}

function addRow(file, onStored) {
  const row = document.getElementById('upload').content.firstElementChild.cloneNode(true);
  const [name, progress, error, unlock, password] = [
    'bdi',
    'progress',
    '.error',
    '.unlock',
    'input',
  ].map((selector) => row.querySelector(selector));
  const dismissal = new AbortController();

  function show(state, message = '') {
    row.dataset.state = state;
    error.textContent = message;
    progress.hidden = state !== 'sending';
    error.hidden = state === 'sending';
    unlock.hidden = state !== 'locked';
    if (state === 'locked') password.focus();
  }

  function start() {
    const secret = password.value;
    password.value = '';
    show('sending');
    turn = turn.then(async () => {
      if (dismissal.signal.aborted) return;
      const { id, field, detail } = await send(file, secret, progress, dismissal.signal);
      if (!id) return show(field === 'password' ? 'locked' : 'refused', detail);
      await onStored(id);
      if (document.getElementById(`file-${id}`)) row.remove();
      else show('refused', FAILED);
    });
  }

  name.textContent = file.name;
  unlock.querySelector('button').addEventListener('click', start);
  password.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    start();
  });
  row.querySelector('[data-dismiss]').addEventListener('click', () => {
    dismissal.abort();
    row.remove();
    input.focus();
  });
  list.append(row);
  if (file.size > Number(input.dataset.maxBytes)) show('refused', input.dataset.tooLarge);
  else start();
}

/** With XMLHttpRequest, because `fetch` does not report an upload's progress. */
function send(file, password, progress, signal) {
  const fields = new FormData(input.form);
  const body = new FormData();
  body.append('_csrf', fields.get('_csrf'));
  for (const id of fields.getAll('document')) body.append('document', id);
  body.append('password', password);
  body.append('file', file);

  const request = new XMLHttpRequest();
  request.open('POST', input.dataset.url);
  request.setRequestHeader('Accept', 'application/json');
  request.responseType = 'json';
  request.upload.addEventListener(
    'progress',
    ({ loaded, total }) => (progress.value = loaded / total),
  );
  // The server still has to read the file, for a time that nobody knows.
  request.upload.addEventListener('load', () => progress.removeAttribute('value'));
  signal.addEventListener('abort', () => request.abort());
  request.send(body);
  return new Promise((resolve) => {
    request.addEventListener('loadend', () => resolve(request.response ?? { detail: FAILED }));
  });
}
