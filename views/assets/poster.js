const button = document.getElementById('print-poster');
button.addEventListener('click', () => window.print());
button.hidden = false;
