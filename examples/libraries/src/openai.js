import OpenAI from 'openai';

const client = new OpenAI({ apiKey: 'none' });

export async function summarise(content) {
  const { choices } = await client.chat.completions.create({
    model: 'small',
    messages: [{ role: 'user', content }],
  });
  return choices[0].message.content;
}
export const embed = (input) => client.embeddings.create({ model: 'small', input });
