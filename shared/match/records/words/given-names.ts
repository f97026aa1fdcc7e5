/** Common given names. They show that a column holds people's names, and which names are one person's. */

import { split } from "./vocabulary.ts";

/**
 * The names on one line can stand for each other, as nicknames or as spellings. A name may be on two lines at
 * most. Two known names that share no line are different people's, however alike they look.
 */
export const nicknameGroups: string[][] = `
  abigail abby abbie gail
  abraham abe
  albert al bert bertie
  alejandro alex
  alexander alex alec aleksandr sasha sandy xander
  alexandra sandra sasha sandy lexi
  alfred al alf alfie fred
  alice alison allison ali allie
  amanda mandy
  andrew andre andreas andy drew
  angela angie
  ann anne ana anna annie nancy
  anthony antony tony
  antonio toni tony
  archibald archie
  arthur art artie
  barbara barb babs barbie
  benjamin ben benny benji
  bernard bernie
  bradley brad
  caroline carol carrie carolyn
  catherine katherine katharine kathryn kathleen kate katie kathy cathy kat kitty
  charles charlie chuck chas charley
  charlotte charlie lottie
  christine christina cristina chris tina chrissy
  christopher chris kit
  cynthia cindy
  daniel dan danny
  danielle daniela dani
  david dave davy davey
  deborah debra debbie deb
  dennis denny
  dmitri dmitry dima
  donald don donnie
  dorothy dot dottie dolly
  douglas doug
  edmund edwin ed eddie
  edward ed eddie eddy ted teddy ned
  eleanor ella ellie nell nora
  elizabeth elisabeth liz lizzie beth betty betsy eliza libby bess
  emily emma emmy millie
  ernest ernie
  eugene gene
  florence flo
  frances francesca fran frankie
  francis francois frank frankie
  francisco francesco paco pancho
  frederick frederic friedrich fred freddie freddy fritz
  gabriel gabe
  gabriella gabrielle gabby
  geoffrey jeffrey geoff jeff
  george georgie geordie
  gerald gerard gerry jerry
  giuseppe beppe peppe
  gregory greg
  guillermo memo
  harold harry hal
  henry harry hank hal
  herbert herb bert
  ignacio nacho
  isabella isabel isabelle bella izzy
  jacob jake
  jacqueline jackie
  james jim jimmy jamie
  janet jane janice jan
  jennifer jen jenny jenn
  jessica jess jessie
  joanna joanne joan jo
  johannes johann hans
  john jack johnny jon
  jonathan jon jonny
  jose pepe
  joseph josef joe joey
  josephine josie jo
  joshua josh
  judith judy
  kenneth ken kenny
  kimberly kim
  lawrence laurence larry laurie
  leonard len lenny leo
  louis luis lewis lou
  margaret maggie meg peggy marge margie
  martin marty
  mary maria marie molly polly
  matthew mateo matteo matthias matt matty
  maximilian maxwell max
  melissa melanie mel
  michael michel mike mick mickey mikey
  michelle shelly
  mikhail misha
  mohammed muhammad mohamed mohammad mohd
  natalie nathalie natalia natasha nat
  nathan nathaniel nate nat
  nicholas nicolas nick nicky
  nicole nikki nicky
  oliver ollie
  olivia liv
  pamela pam
  patricia pat patty trish tricia
  patrick pat paddy
  penelope penny
  peter pieter pete
  philip phillip philippe phil
  raymond ray
  rebecca becky becca
  reginald reg reggie
  richard rick ricky dick rich richie
  robert roberto rob robbie bob bobby
  ronald ron ronnie
  russell russ
  samantha sam sammy
  samuel sam sammy
  sarah sara sally
  stanley stan
  stephanie steph
  stephen stefan steven steve stevie
  susan susanne suzanne sue susie suzy
  terence terry
  teresa theresa tess terry
  theodore theo ted teddy
  thomas tom tommy
  timothy tim timmy
  valerie val
  victor vic
  victoria vicky vicki tori
  vincent vince
  virginia ginny
  walter walt wally
  william will bill billy willie willy liam
  zachary zach zack
  ahmed ahmet
  carl karl
  clara claire
  diana diane
  eric erik
  erica erika
  fatima fatma
  helen ellen elena helena
  irene irina
  julia julie giulia
  karen karin
  lucas lukas luca luke
  lucia lucy
  marc mark marco marek markus
  marta martha
  monica monika
  sergei sergio
  silvia sylvia
  sofia sophia sophie`
  .trim()
  .split("\n")
  .map(split);

export const givenNames = new Set([
  ...nicknameGroups.flat(),
  ...split(`
  aaron adam adrian agnieszka aisha alan alana alberto alessandro amelia amit amy anders andrea andrzej anil
  anita anja annika antonia ashley astrid ava ayse barry beatriz birgit brandon brenda brian bruce bruno camille
  carla carlos carmen carola chiara chloe claudia colin craig dean deepak denise derek diego dieter donna dylan
  eduardo emre enrique erin ethan eva evelyn ewa felix fernando fiona gabriela gary georgia giovanni
  gloria gordon grace graham hannah hassan heather heike helga henrik hiroshi hugh hugo ian ibrahim igor ines
  ingrid isaac ivan jacques jade jason javier jean jeremy joao jorge joy joyce juan juana julian june jurgen
  justin katarzyna keith kelly kevin klaus krzysztof kyla kyle lachlan lars laura lauren lea lena lily linda
  lisa lorenzo louise manfred manuel manuela mario marion megan mehmet mia miguel mustafa nadia neil nina noah
  norman olga omar oscar pablo paola paolo paul paula pedro petra pierre piotr pooja priya rachel rafael rahul
  raj rajesh ralph ricardo rita roberta roger rosa roy ruby ruth ryan sabine sanjay scott sean sebastian sharon
  shirley simon simona simone stuart sunil sven svetlana takashi tatiana tobias todd tomasz tracy tyler ursula
  uwe valentina vanessa vijay vladimir wayne wendy werner wolfgang yuki yusuf zoe`),
]);
