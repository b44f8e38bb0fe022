// The server cuts days in the zone that a filter names, and only the browser knows the viewer's.

const field = document.querySelector('.filter [name="zone"]');
const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
const url = new URL(location.href);

if (field && field.value !== timeZone && !url.searchParams.has('zone')) {
  url.searchParams.set('zone', timeZone);
  location.replace(url);
}
