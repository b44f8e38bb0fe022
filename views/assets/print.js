// The print page works without this. It adds dropping, progress, search and a preview that keeps up.

import { reopen, review, reviewed } from './print-review.js';
import { upload, uploadsSucceed } from './print-uploads.js';
import './time-zone.js';

const TYPING_PAUSE_MS = 400;
const form = document.getElementById('print');
let typing;
let isPrinting = false;

const addFiles = (files) => upload(files, (id) => review({ add: id }));

form.addEventListener('input', ({ target }) => {
  if (target.id === 'printer-search') return filterPrinters();
  if (!target.name || target.name === 'password' || target.type === 'file') return;
  clearTimeout(typing);
  typing = setTimeout(
    review,
    target.matches('select, [type="radio"], [type="checkbox"]') ? 0 : TYPING_PAUSE_MS,
  );
});

form.addEventListener('change', ({ target }) => {
  if (target.type !== 'file') return;
  addFiles([...target.files]);
  target.value = '';
});

form.addEventListener('submit', async (event) => {
  const { submitter } = event;
  event.preventDefault();
  if (submitter?.hasAttribute('formaction')) {
    return review(submitter.name ? { [submitter.name]: submitter.value } : {});
  }
  if (isPrinting) return;
  // Print may be pressed while files are still on their way. It then waits for them.
  setPrinting(true);
  const isComplete = await uploadsSucceed();
  clearTimeout(typing);
  await reviewed();
  if (isComplete) form.submit();
  else review();
  // If the page is still here, a later press sends the same request key, and so makes no second job.
  setPrinting(false);
});

// A browser cannot point at a wrong field that is folded away.
form.addEventListener(
  'invalid',
  ({ target }) => target.closest('details')?.setAttribute('open', ''),
  true,
);

function setPrinting(value) {
  isPrinting = value;
  document.body.classList.toggle('printing', value);
}

function filterPrinters() {
  const search = document.getElementById('printer-search');
  const plain = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const words = plain(search?.value ?? '').split(/\s+/);
  const rows = [...form.querySelectorAll('.printers label')];
  for (const row of rows)
    row.hidden = !words.every((word) => plain(row.textContent).includes(word));
  document.getElementById('no-printer').hidden = rows.some((row) => !row.hidden);
}

form.addEventListener('reviewed', filterPrinters);

// Files can be dropped or pasted anywhere on the page.
for (const type of ['dragover', 'dragleave', 'drop']) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes('Files')) return;
    event.preventDefault();
    document.body.classList.toggle('dropping', type === 'dragover');
    if (type === 'drop') addFiles([...event.dataTransfer.files]);
  });
}
document.addEventListener('paste', ({ clipboardData }) => {
  // Text copied from an Office program comes with a picture of itself.
  if (!clipboardData.types.includes('text/plain')) addFiles([...clipboardData.files]);
});

// One request key serves this page however often it is reviewed, so that it prints at most once.
form.elements.requestKey.dataset.keep = '';
window.addEventListener('pageshow', ({ persisted }) => persisted && reopen());

const chosen = form.querySelector('.printers label:has(:checked)');
chosen.parentElement.scrollTop = chosen.offsetTop - chosen.offsetHeight;
