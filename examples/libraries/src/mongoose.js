import mongoose from 'mongoose';

export const User = mongoose.model('User', new mongoose.Schema({ name: String }));

export const nameOf = async (id) => (await User.findById(id)).name;
export const signUp = (name) => new User({ name }).save();
