const socket = new WebSocket(`ws://${location.host}/ws/club`);
const [lines, line] = ['lines', 'line'].map((id) => document.getElementById(id));

socket.onopen = () => (line.disabled = socket.readyState !== WebSocket.OPEN);
socket.addEventListener('message', ({ data }) => {
  const { from, text } = JSON.parse(data);
  lines.appendChild(document.createElement('li')).textContent = `${from}: ${text}`;
});
line.onkeydown = ({ key }) => key === 'Enter' && socket.send(JSON.stringify({ text: line.value }));
