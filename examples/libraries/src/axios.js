import axios from 'axios';

export const http = axios.create({ baseURL: 'http://127.0.0.1' });

export const user = async (id) => (await http.get(`/users/${id}`)).data;
export const ping = async () => (await axios.post('http://127.0.0.1/ping')).status;
