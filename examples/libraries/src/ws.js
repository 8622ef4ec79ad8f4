import WebSocket from 'ws';

const socket = new WebSocket('ws://127.0.0.1/feed');

export const subscribe = (topic) => socket.send(JSON.stringify({ topic }));
